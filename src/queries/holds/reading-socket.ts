import { executionAsyncResource } from 'node:async_hooks'
import { ownValue } from '../../values/reflection'

/** The socket whose data is being handled now. Node keeps it on its handle, under a symbol. */
export function readingSocket(): object | undefined {
  const handle = executionAsyncResource()
  const key = Object.getOwnPropertySymbols(handle).find(({ description }) => description === 'owner_symbol')
  const owner = key && ownValue(handle, key)
  return owner && 'writable' in Object(owner) ? owner : undefined
}
