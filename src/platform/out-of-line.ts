// V8 would copy the tracer's code into each traced function that it optimises. Compiling all those copies takes longer than
// they save, and leaves no room to inline the app's own code. It cannot see through a call that has many targets.
type Method = (this: object, first: unknown, second: unknown, third: unknown) => unknown

const { apply } = Reflect
const methods: Method[] = []

/** For a function of three parameters at most. */
export function outOfLine<F extends (first: never, second: never, third: never) => unknown>(fn: F): F {
  const index = methods.push(fn as unknown as Method) - 1
  const value: Method = function (first, second, third) {
    return apply(methods[index] as Method, this, [first, second, third])
  }
  return value as unknown as F
}

export function keepOutOfLine<T extends object>(prototype: T, names: (keyof T)[]): void {
  for (const name of names) Object.defineProperty(prototype, name, { value: outOfLine(prototype[name] as Method) })
}
