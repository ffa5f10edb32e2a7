// biome-ignore lint/suspicious/noExplicitAny: the one type that every function of the app fits
export type AnyFunction = (this: any, ...args: any[]) => any
