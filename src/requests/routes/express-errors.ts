// An error in Express goes to the layers that follow, and then to finalhandler if none of them answers.
import Module = require('node:module')

import type { AnyFunction } from '../../platform/any-function'
import type { FrameworkFile } from './framework'
import { handError } from './handing'
import { beforeMethod, noticing, replaceMethod } from './patching'

function hearLayers({ prototype }: { prototype: object }): void {
  const key = 'handleError' in prototype ? 'handleError' : 'handle_error'
  beforeMethod(prototype, key, (error: unknown, _: object, response: object) => handError(error, response))
}

/** All that it does with an error is private, so each request's handler is wrapped. Its log comes after the response. */
function hearFinalHandler(exports: unknown, file: string): void {
  const module = (Module as unknown as { _cache: Record<string, Module> })._cache[file]
  if (!module || module.exports !== exports) return
  replaceMethod(
    module,
    'exports',
    (finalhandler) => (request, response, options) =>
      noticing(finalhandler(request, response, options) as AnyFunction, (error: unknown) => handError(error, response)),
  )
}

export const EXPRESS_ERROR_FILES: FrameworkFile[] = [
  { path: /\/lib\/router\/layer\.js$/, mark: 'express:router:layer', hearErrors: hearLayers },
  { path: /\/node_modules\/router\/lib\/layer\.js$/, mark: 'Layer.prototype.handle', hearErrors: hearLayers },
  {
    path: /\/finalhandler\/index\.js$/,
    mark: 'function finalhandler',
    isOnlyAtLoad: true,
    hearErrors: hearFinalHandler,
  },
]
