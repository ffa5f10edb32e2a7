// SvelteKit is bundled into the app. Its event shows in one place: the store that it handles a request in.
import { AsyncLocalStorage } from 'node:async_hooks'
import { subscribe } from 'node:diagnostics_channel'
import { withSpareFrames } from '../../../disguise/stack-frames'
import { hiddenField } from '../../../platform/hidden-field'
import { ownValue } from '../../../values/reflection'
import type { Framework } from '../framework'
import { replaceMethod } from '../patching'

interface Slot {
  route?: string
}

const slots = hiddenField<Slot>()
/** In `vite dev`, nothing leads from an event to Node's request. */
let currentSlot: AsyncLocalStorage<Slot> | undefined

function noteStore(store: unknown): void {
  const event = ownValue(store, 'event')
  if (ownValue(event, 'isSubRequest') !== false) return
  const id = ownValue(ownValue(event, 'route'), 'id')
  const slot = currentSlot?.getStore()
  if (slot && typeof id === 'string') slot.route ??= id
}

function patch(): void {
  if (currentSlot) return
  currentSlot = new AsyncLocalStorage()
  subscribe('http.server.request.start', (message) => {
    const slot = {}
    slots.set((message as { request: object }).request, slot)
    currentSlot?.enterWith(slot)
  })
  replaceMethod(
    AsyncLocalStorage.prototype,
    'run',
    (run) =>
      function (this: object, ...args) {
        noteStore(args[0])
        return withSpareFrames(() => Reflect.apply(run, this, args))
      },
  )
}

export const sveltekit: Framework = {
  files: [
    { path: /\/@sveltejs\/kit\/src\/exports\/vite\/index\.js$/, mark: 'sveltekit', patch },
    // What adapter-node builds.
    { path: /\/(adapter-node-)?handler(-[\w-]+)?\.js$/, mark: 'PROTOCOL_HEADER', patch },
  ],
  routeOf: (request) => slots.get(request)?.route,
}
