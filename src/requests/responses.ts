// The responses of HTTP/1 servers.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import type { Call } from '../runtime/call'
import { hearEvents } from './events'
import { Exchange } from './exchange'

/** As Node tells of them when a request starts. */
export interface Parties {
  request: IncomingMessage
  response: ServerResponse
  socket: Socket
  server: object
}

/** Set by the first request, since loading Node's HTTP for an app that has no server would slow its start. */
let prototype: ServerResponse
/** Express gives each response a shape of its own, which makes every look at it slow. */
let justFinished: ServerResponse | undefined

export function hearResponses(onClose: (response: ServerResponse) => void): void {
  if (prototype !== undefined) return
  prototype = require('node:_http_server').ServerResponse.prototype
  hearEvents<ServerResponse>(prototype, (response, event) => {
    if (event === 'finish') justFinished = response
    if (event !== 'close') return
    onClose(response)
    justFinished = undefined
  })
}

/** Node's own answer. A framework may put another on the response, as @fastify/express does for `headersSent`. */
export const stateOf = (response: ServerResponse, key: 'headersSent' | 'writableEnded' | 'writableFinished'): boolean =>
  Reflect.get(prototype, key, response)

export const isFinished = (response: ServerResponse): boolean =>
  response === justFinished || stateOf(response, 'writableFinished')

export const schemeOf = (socket: object): string => ('encrypted' in socket ? 'https' : 'http')

export function followResponse(call: Call, { request, response, socket }: Parties): Exchange {
  // It is slow to read, and tells only a head that has been sent from one that has been set.
  const bytesWritten = call.isRecorded ? socket.bytesWritten : 0
  const isStreaming = (): boolean =>
    stateOf(response, 'headersSent') && !stateOf(response, 'writableEnded') && socket.bytesWritten > bytesWritten
  return new Exchange(call, request, response, isStreaming)
}
