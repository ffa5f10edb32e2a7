if (!/^(1|true)$/.test(process.env.TRACER_DISABLE ?? '')) require('./dist/preload.js').preload()
