// Lets an edit read a file through the loaders that it first came through. Importing it under a new URL would run it, and
// leak a module each time, so the tracer's load hook keeps its way to the hooks beneath it.
import type { LoadFnOutput, LoadHookContext } from 'node:module'
import { fileURLToPath } from 'node:url'
import type { MessagePort } from 'node:worker_threads'
import { compilesAfterLoad } from '../platform/node-support'
import type { LoadedText } from '../runtime/edits/import-hook'

type NextLoad = (url: string, context: LoadHookContext) => LoadFnOutput | Promise<LoadFnOutput>
type Reply = { id: number; loaded?: LoadedText; error?: Pick<Error, 'name' | 'message' | 'stack'> }

const loaders = new Map<string, () => ReturnType<NextLoad>>()

/** What `require` compiles is read again by its own way. */
export function keepLoader(url: string, context: LoadHookContext, result: LoadFnOutput, nextLoad: NextLoad): void {
  if (!url.startsWith('file:') || url.includes('/node_modules/') || result.source == null) return
  if (!result.format?.startsWith('module') && compilesAfterLoad(context, result)) return
  const given = { ...context }
  loaders.set(fileURLToPath(url), () => nextLoad(url, { ...given }))
}

const tsNode = () => require('../editing/reading/ts-node') as typeof import('../editing/reading/ts-node')

/** On one of the app's threads. ts-node's loader is always on the hooks thread. */
export const loadAgain = (file: string): Promise<LoadedText | undefined> =>
  textOf(file).catch((error: unknown) => tsNode().doubtTypeError(error))

const loadBesideLoaders = (file: string): Promise<LoadedText | undefined> =>
  textOf(file).catch((error: unknown) => tsNode().withCurrentTypes(error, file, () => textOf(file)))

async function textOf(file: string): Promise<LoadedText | undefined> {
  const { source, format } = (await loaders.get(file)?.()) ?? {}
  if (source == null) return undefined
  return { text: typeof source === 'string' ? source : new TextDecoder().decode(source), format: format ?? undefined }
}

/** On the hooks thread. */
export function serveLoads(port: MessagePort): void {
  port.on('message', async ({ id, file }: { id: number; file: string }) => {
    const reply: Reply = await loadBesideLoaders(file).then(
      (loaded) => ({ id, loaded }),
      ({ name, message, stack }: Error) => ({ id, error: { name, message, stack } }),
    )
    port.postMessage(reply)
  })
  port.unref()
}

/** Gives a `loadAgain` that asks the hooks thread. */
export function loadingThrough(port: MessagePort): typeof loadAgain {
  const waiting = new Map<number, (reply: Reply) => void>()
  let count = 0
  port.on('message', (reply: Reply) => {
    waiting.get(reply.id)?.(reply)
    waiting.delete(reply.id)
    if (waiting.size === 0) port.unref()
  })
  port.unref()
  return (file) =>
    new Promise((resolve, reject) => {
      waiting.set(++count, ({ loaded, error }) => (error ? reject(error) : resolve(loaded)))
      port.ref()
      port.postMessage({ id: count, file })
    })
}
