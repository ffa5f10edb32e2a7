// OpenTelemetry's instrumentation of http and Express. In its favour, the spans go nowhere.
const { registerInstrumentations } = require('@opentelemetry/instrumentation')
const { ExpressInstrumentation } = require('@opentelemetry/instrumentation-express')
const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http')
const { NodeTracerProvider } = require('@opentelemetry/sdk-trace-node')

new NodeTracerProvider({ spanProcessors: [{ onStart() {}, onEnd() {} }] }).register()
registerInstrumentations({ instrumentations: [new HttpInstrumentation(), new ExpressInstrumentation()] })
// Its hooks see only `require`, and the shop imports these.
require('node:http')
require('express')
