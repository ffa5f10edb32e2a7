// Modules that were too large to trace. Their functions are unknown, so under `strict` any selector that may be meant
// for one stops the app, whether it is given before the module loads or after.
import type { MessagePort } from 'node:worker_threads'
import { expected } from '../config/expected'
import { say } from '../platform/messages'
import type { NoRoom } from './room'
import { stop } from './strict'

interface LeftOut {
  module: string
  /** With a source map, its functions may go by any module. */
  isMapped: boolean
  message: string
}

const known = new Map<string, LeftOut>()
let toApp: MessagePort | undefined

export const hasLeftOut = (): boolean => known.size > 0

/** For the hooks thread. Advice is given on the app's. */
export function passLeftOutTo(port: MessagePort): void {
  toApp = port
}

function stopIfAdvised({ module, isMapped, message }: LeftOut): void {
  const selector = expected('change').find(({ matchesModule }) => isMapped || matchesModule(module))
  if (selector) stop(`"${selector.text}" may be meant for a function that it cannot reach: ${message}`)
}

export function leaveOut(
  module: string,
  why: NoRoom,
  { isMapped, isStrict }: Record<'isMapped' | 'isStrict', boolean>,
): void {
  const leftOut: LeftOut = { module, isMapped, message: `${module} is not traced, since ${why.message}` }
  if (isStrict) {
    stopIfAdvised(leftOut)
    toApp?.postMessage(leftOut)
  }
  if (!known.has(leftOut.module)) say(leftOut.message)
  known.set(leftOut.module, leftOut)
}

function takeFrom(port: MessagePort): void {
  const { receiveMessageOnPort } = require('node:worker_threads') as typeof import('node:worker_threads')
  for (let got = receiveMessageOnPort(port); got; got = receiveMessageOnPort(port))
    known.set(got.message.module, got.message)
}

/** Under `strict`, call this at each new selector. */
export function checkLeftOut(fromHooks?: MessagePort): void {
  if (fromHooks) takeFrom(fromHooks)
  known.forEach(stopIfAdvised)
}
