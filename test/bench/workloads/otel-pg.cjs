// OpenTelemetry's instrumentation of http and pg. In its favour, the spans go nowhere.
const { registerInstrumentations } = require('@opentelemetry/instrumentation')
const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http')
const { NodeTracerProvider } = require('@opentelemetry/sdk-trace-node')
const { PgInstrumentation } = require(process.env.PG_INSTRUMENTATION)

new NodeTracerProvider({ spanProcessors: [{ onStart() {}, onEnd() {} }] }).register()
registerInstrumentations({ instrumentations: [new HttpInstrumentation(), new PgInstrumentation()] })
