try {
  if (!/^(1|true)$/.test(process.env.TRACER_DISABLE ?? '')) require('./dist/start/boot.bundle.js').boot()
} catch (error) {
  process.stderr.write(`tracer: could not start: ${error.message.split('\n')[0]} (the app runs untraced)\n`)
}
