// The route that a framework has chosen for a request. It comes from the app's own patterns and never from the path that
// a client sent, so that names stay few.
import Module = require('node:module')

import { FRAMEWORKS } from './frameworks/index'
import { frameworkFileAt, frameworks, patchFrameworkFile } from './loading'

export function watchFrameworks(): void {
  for (const framework of FRAMEWORKS) framework.watch?.()
}

let hasLooked = false

/** With no preload, no hook sees files load. Those that are there by the first request are still found. */
export function noticeFrameworks(): void {
  if (hasLooked) return
  hasLooked = true
  patchLoadedFrameworks()
}

export function patchLoadedFrameworks(): void {
  for (const [file, module] of Object.entries((Module as unknown as { _cache: Record<string, Module> })._cache)) {
    const found = frameworkFileAt(file)
    if (found && !found.isOnlyAtLoad) patchFrameworkFile(found, file, module?.exports)
  }
}

export function routeOf(request: object): string | undefined {
  for (const framework of frameworks.inUse) {
    const route = framework.routeOf(request)
    if (route !== undefined) return route
  }
  return undefined
}
