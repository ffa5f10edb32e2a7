// Prisma's statements are recorded by the driver beneath its adapter. But it puts off each `findUnique`, and all that is in a
// transaction, to the next tick, and then sends those of every caller on behalf of the first.
import { hiddenField } from '../../platform/hidden-field'
import { inspect } from '../../platform/system'
import type { Context } from '../../runtime/call'
import { muted } from '../../runtime/context'
import { safely } from '../../runtime/exchanges'
import { recogniseThenableProxies } from '../../runtime/promises/proxies'
import type { Driver } from '../driver'
import { ASYNCHRONOUS, caller, patchMethod, runFor } from '../patching'

interface Loader {
  options: object
}
interface Runtime {
  getPrismaClient(config: object): new (options: object) => { _requestHandler: { dataloader: Loader } }
}

const askers = hiddenField<Context>()
const isFollowed = hiddenField<true>()

/** Requests that become one statement go under the first of them. */
function followLoader({ options }: Loader): void {
  isFollowed.set(options, true)
  patchMethod(
    options,
    'singleLoader',
    (_, args, run) => runFor(askers.get(args[0] as object), () => run(args)),
    ASYNCHRONOUS,
  )
  patchMethod(
    options,
    'batchLoader',
    (_, args, run) => runFor(askers.get((args[0] as [object])[0]), () => run(args)),
    ASYNCHRONOUS,
  )
}

function request(loader: Loader, args: unknown[], run: (args: unknown[]) => unknown): unknown {
  if (!isFollowed.get(loader.options)) followLoader(loader)
  askers.set(args[0] as object, caller())
  return run(args)
}

const WITHOUT_TRAPS = { showProxy: true, customInspect: false, getters: false, colors: false, maxStringLength: 20 }

/** A query that a relation may follow, such as `findFirst` or `create`, is a proxy of a plain object with this tag. */
const isQuery = safely((proxy: object): boolean => {
  const shows = (depth: number, part: string): boolean =>
    muted(() => inspect(proxy, { ...WITHOUT_TRAPS, depth })).includes(part)
  // The first look spares listing a large target, such as the client.
  return shows(0, '[Object], [Object]') && shows(1, "'PrismaPromise'")
})

/** The loader's class is not exported, so it is taken from a client with no models. That connects only when it is used. */
function patchRuntime({ getPrismaClient }: Runtime): void {
  recogniseThenableProxies((proxy) => isQuery(proxy) === true)
  const Client = getPrismaClient({
    runtimeDataModel: { models: {}, enums: {}, types: {} },
    previewFeatures: [],
    activeProvider: 'postgresql',
    inlineSchema: '',
    // A graph with no nodes is a header of zeros.
    parameterizationSchema: { strings: [], graph: 'A'.repeat(24) },
  })
  const { dataloader } = new Client({ adapter: { provider: 'postgres', adapterName: 'none' } })._requestHandler
  patchMethod(Object.getPrototypeOf(dataloader), 'request', request, ASYNCHRONOUS)
}

export const prisma: Driver = {
  package: '@prisma/client',
  majors: [7],
  files: { 'runtime/client.js': patchRuntime, 'runtime/client.mjs': patchRuntime },
  modules: ['runtime/client.mjs'],
}
