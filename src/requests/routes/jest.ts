// Jest compiles modules itself, past Node's hooks.
import vm = require('node:vm')

import type { AnyFunction } from '../../platform/any-function'
import { patchNode } from '../../platform/patch-node'

/** Before version 30, Jest puts a function around a module's text. */
const WRAPPER_END = /\n\}\}\);$/

let hooked = false

/** `endingOf` gives the code to go after a file's last line. */
export function addEndingsUnderJest(endingOf: (file: string) => string): void {
  if (hooked) return
  hooked = true
  const endingFor = (options: unknown): string => {
    const { filename } = Object(options)
    return typeof filename === 'string' ? endingOf(filename) : ''
  }
  patchNode<AnyFunction>(vm, 'compileFunction', (compile) => (text, params, options) => {
    const ending = endingFor(options)
    return compile(ending ? text + ending : text, params, options)
  })
  const Script = new Proxy(vm.Script, {
    construct(target, [text, options], heir) {
      const ending = endingFor(options)
      return Reflect.construct(
        target,
        [ending ? text.replace(WRAPPER_END, (end: string) => ending + end) : text, options],
        heir,
      )
    },
  })
  Object.assign(vm, { Script })
}
