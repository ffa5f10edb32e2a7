/** The global under which a thread's one tracer is found. */
export const INSTANCE: symbol = Symbol.for('tracer.instance')
