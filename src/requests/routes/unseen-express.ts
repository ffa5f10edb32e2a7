// An Express that was not seen loading, as in a bundle. Nothing has kept the patterns that routers were mounted at.
// They are worked out once for each route, by matching the URL again.

import { unescape as decode } from 'node:querystring'
import { ownValue } from '../../values/reflection'

type Matched = { path: string; params: Record<string, unknown> } | undefined

interface Layer {
  route?: Route
  handle?: { stack?: Layer[] }
  /** Express 5. */
  slash?: boolean
  rawPath?: unknown
  matchers?: ((path: string) => Matched | false)[]
  /** Express 4. */
  regexp?: RegExp & { fast_slash?: boolean }
  keys?: { name: string }[]
}

interface Route {
  path: unknown
}

interface App {
  parent?: App
  mountpath?: unknown
  _router?: { stack: Layer[] }
  router?: { stack: Layer[] }
}

interface Mount {
  /** Matches the start of a URL. The root has none. */
  pattern: RegExp | undefined
  name: string
}

/** A router may be mounted in several places. */
const MAX_MOUNTS = 8
const mounts = new WeakMap<Route, Mount[]>()
const WILDCARD = '/*'

function matchOf({ slash, matchers, regexp, keys = [] }: Layer, path: string): Matched {
  if (slash || regexp?.fast_slash) return { path: '', params: {} }
  if (matchers) return matchers.map((match) => match(path) || undefined).find(Boolean)
  const found = regexp && new RegExp(regexp).exec(path)
  return found
    ? { path: found[0], params: Object.fromEntries(keys.map(({ name }, i) => [name, found[i + 1]])) }
    : undefined
}

const PARAMETER_SOURCE = /\(\?:(\\\/)?\(\[\^\\?\/\]\+\?\)\)/g
const LITERAL_SOURCE = /^\^(\\[/.-]|[\w~@-])*\\\/\?\(\?=\\\/\|\$\)$/

/** Whether all that it matches, bar parameters, is the app's own text. A regular expression lets the client's in. */
function isLiteral({ rawPath, matchers, regexp }: Layer): boolean {
  if (rawPath) return [rawPath].flat().every((path) => typeof path === 'string')
  // path-to-regexp makes these for strings. A bundler may number the name.
  if (matchers) return matchers.every(({ name }) => /^match[$\d]*$/.test(name))
  return LITERAL_SOURCE.test(`${regexp?.source}`.replace(PARAMETER_SOURCE, ''))
}

/** `/users/7` and `{ id: '7' }` give `/users/:id`. */
function patternOf(layer: Layer, { path, params }: NonNullable<Matched>): string {
  if (path !== '' && !isLiteral(layer)) return WILDCARD
  const segments = path.replace(/\/$/, '').split('/')
  const pattern = segments.map((segment) => segment.toLowerCase())
  for (const [name, value] of Object.entries(params).filter(([, each]) => each !== undefined)) {
    const places = [...segments.keys()].filter((at) => decode(segments[at] as string) === decode(`${value}`))
    // A client may send a value that equals another segment. The parameter is the one that changes with it.
    const changesWith = (at: number): boolean =>
      matchOf(layer, segments.with(at, `${segments[at]}0`).join('/'))?.params[name] === `${value}0`
    const at = places.length > 1 ? places.find(changesWith) : places[0]
    // It is a part of a segment, or several of them.
    if (at === undefined) return WILDCARD
    pattern[at] = `:${name}`
  }
  return pattern.join('/')
}

type IsGoal = (layer: Layer, path: string) => boolean

function prefixIn(stack: Layer[], path: string, isGoal: IsGoal, depth = 0): string | undefined {
  if (stack.some((layer) => isGoal(layer, path))) return ''
  for (const layer of depth < 10 ? stack : []) {
    const matched = layer.handle?.stack && matchOf(layer, path)
    if (!matched) continue
    const rest = path.slice(matched.path.replace(/\/$/, '').length) || '/'
    const inner = prefixIn(layer.handle?.stack as Layer[], rest, isGoal, depth + 1)
    if (inner !== undefined) return patternOf(layer, matched) + inner
  }
  return undefined
}

const mountOf = (app: App): string => (app.parent ? mountOf(app.parent) + `${app.mountpath}`.replace(/\/$/, '') : '')

function prefixOf(app: App, path: string, route: Route): string {
  const mount = mountOf(app)
  const rest = `/${path.split('/').slice(mount.split('/').length).join('/')}`
  const stack = (app._router ?? app.router)?.stack ?? []
  const prefix =
    prefixIn(stack, rest, (layer, left) => layer.route === route && matchOf(layer, left) !== undefined) ??
    // A middleware has rewritten the URL.
    prefixIn(stack, rest, (layer) => layer.route === route)
  return prefix === undefined ? WILDCARD : mount + prefix
}

/** `baseUrl` is the part of the URL that routers took, though one that passes an error on gives its part back. */
function knownName(known: Mount[], originalUrl: string, baseUrl: unknown): string | undefined {
  const taken = typeof baseUrl === 'string' ? baseUrl.length : 0
  for (const { pattern, name } of known) {
    const length = pattern ? (pattern.exec(originalUrl)?.[0].length ?? -1) : 0
    if (length >= taken) return name
  }
  return undefined
}

export function unseenExpressRouteOf(request: object): string | undefined {
  const route = ownValue(request, 'route') as Route | undefined
  if (typeof route !== 'object' || !route?.path) return undefined
  const { originalUrl, baseUrl } = request as Record<string, unknown>
  if (typeof originalUrl !== 'string') return undefined
  const known = mounts.get(route) ?? []
  return knownName(known, originalUrl, baseUrl) ?? learnName(request, originalUrl, route, known)
}

function learnName({ app }: { app?: App }, originalUrl: string, route: Route, known: Mount[]): string | undefined {
  if (!app) return undefined
  const prefix = known.length === MAX_MOUNTS ? WILDCARD : prefixOf(app, originalUrl.split('?')[0] as string, route)
  const name = `${prefix}${prefix && route.path === '/' ? '' : route.path}`
  if (prefix.includes(WILDCARD)) return name
  const source = prefix.replace(/:\w+|\W/g, (part) => (part.length > 1 ? '[^/]+' : `\\${part}`))
  const pattern = prefix ? new RegExp(`^${source}(?![^/?])`, 'i') : undefined
  if (known.every((mount) => mount.name !== name))
    mounts.set(
      route,
      [...known, { pattern, name }].sort((a, b) => b.name.length - a.name.length),
    )
  return name
}
