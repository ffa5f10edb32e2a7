/** Servers of the tracer's, whose requests are no part of the app's trace. */
export const ownServers = new WeakSet<object>()
