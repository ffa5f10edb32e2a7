// Hono gives an error to the `errorHandler` of an app, which is a field of each.
import { withSpareFrames } from '../../disguise/stack-frames'
import type { AnyFunction } from '../../platform/any-function'
import { handError } from './handing'
import { afterMethod, noticing, passOff, replaceMethod } from './patching'

interface App {
  errorHandler: AnyFunction
}

interface Context {
  env?: { outgoing?: object }
}

/** The handler that each of the tracer's stands for. */
const handlers = new WeakMap<AnyFunction, AnyFunction>()
const hookedBases = new WeakSet<object>()

/** `route` tells the default handler by its identity, and V8 names a handler's frame by the field that holds it. */
function withOwnHandler(app: App, work: () => unknown): unknown {
  const hooked = app.errorHandler
  const own = handlers.get(hooked)
  if (own) app.errorHandler = own
  try {
    return withSpareFrames(work)
  } finally {
    if (own && app.errorHandler === own) app.errorHandler = hooked
  }
}

function hookHandler(app: App): void {
  const handler = handlers.get(app.errorHandler) ?? app.errorHandler
  function handle(this: unknown, ...args: unknown[]): unknown {
    return withOwnHandler(app, () => Reflect.apply(handler, this, args))
  }
  const hooked = noticing(handle, (error: unknown, context?: Context) => handError(error, context?.env?.outgoing))
  handlers.set(hooked, handler)
  app.errorHandler = passOff(hooked, handler)
}

function hookApp(app: App): App {
  hookHandler(app)
  afterMethod(app, 'onError', () => hookHandler(app))
  return app
}

export function hearHonoErrors({ Hono }: { Hono: { prototype: object } }): void {
  const construct = (base: AnyFunction, args: unknown[], heir: AnyFunction): App =>
    hookApp(Reflect.construct(base, args, heir))
  Object.setPrototypeOf(Hono, new Proxy(Object.getPrototypeOf(Hono), { construct }))
  // The presets share it.
  const base = Object.getPrototypeOf(Hono.prototype)
  if (hookedBases.has(base)) return
  hookedBases.add(base)
  // It gives a copy, which is of the base class.
  afterMethod(base, 'basePath', (_app, _args, copy: App) => hookApp(copy))
  replaceMethod(
    base,
    'route',
    (route) =>
      function (this: App, ...args) {
        return withOwnHandler(Object(args[1]), () => Reflect.apply(route, this, args))
      },
  )
}
