// Edits asked for by `tracer reload`.
import { AsyncLocalStorage } from 'node:async_hooks'
import { Edit } from '../editing/edit'
import type { Trial as Share } from '../editing/live/lineage'
import { NeedsRestart } from '../editing/obstacles'
import { reasonOf, say } from '../platform/messages'
import { exists, fs, path, random } from '../platform/system'
import { type EditableModule, editableModules } from '../runtime/edits/modules'
import { allSites } from '../runtime/registry'
import { settings } from '../runtime/settings'
import type { Connection } from './connection'
import type { Reloaded, ReloadRequest, TrialTerms } from './protocol'
import { expectTerms, shareText, Trial } from './trials'

/** The oldest first. Each builds on those before it. */
const inForce: Trial[] = []
/** What a call draws holds for all beneath it, since one edited function may rely on another. */
const draws = new AsyncLocalStorage<number>()

const run = (work: () => unknown): unknown => work()

function shareOf(trial: Trial): Share {
  const [countNew, countOld] = [trial.counting('new', run), trial.counting('old', run)]
  return function share(runNew, runOld): unknown {
    const draw = trial.state.canary === 1 ? 0 : draws.getStore()
    if (draw === undefined) return draws.run(random(), share, runNew, runOld)
    return draw < trial.state.canary ? countNew(runNew) : countOld(runOld)
  }
}

/** A compiled file goes by its source's path too. */
function moduleFor(given: string): EditableModule | undefined {
  if (!exists(given)) throw new Error(`there is no file ${given}`)
  const file = fs.realpathSync(given)
  const isIt = (module: string | undefined): boolean =>
    module !== undefined && path.resolve(settings.root, module) === file
  const found = [...editableModules.values()].find(
    ({ path, facts, evaluate }) => evaluate && (path === file || isIt(facts.module)),
  )
  const site = found ? undefined : allSites().find(({ module, holder }) => isIt(module) || isIt(holder))
  if (site)
    throw new Error(`${site.module} was not loaded to be edited; set "editable": true in the config, and restart`)
  if (!found && require.cache[file]) throw new Error(`${given} is not "editable", so it needs a restart`)
  return found
}

async function startTrial(edit: Edit, names: string, ids: string[], terms: TrialTerms): Promise<void> {
  const trial = new Trial(names, terms)
  trial.state.isReload = true
  const undo = await edit.apply(shareOf(trial))
  inForce.push(trial)
  trial.start({
    description: `the reload of ${names}`,
    covers: ({ id }) => ids.includes(id),
    remove: () => undoFrom(trial, undo),
  })
}

function undoFrom(trial: Trial, undo: () => void): void {
  for (const later of inForce.slice(inForce.indexOf(trial) + 1).reverse())
    later.rollBack('it builds on an earlier reload')
  inForce.pop()
  undo()
}

async function reloadNow(request: ReloadRequest, connection: Connection<Reloaded>): Promise<void> {
  const { files, canary, rollbackOnError, isCheck } = request
  const modules = [...new Set(files.flatMap((file) => moduleFor(file) ?? []))]
  const edit = await Edit.plan(modules)
  if (canary < 1 && edit.removesMethods)
    throw new Error('the edit removes a method, which a canary cannot do for some calls only')
  if (isCheck) return connection.send(() => ({ held: files.filter((file) => moduleFor(file)) }))
  const unused = (await edit.whatHasRun()).flatMap(({ id, isInUse }) => (isInUse ? [] : id))
  // The client may have given up, and told its user so.
  if (!connection.isOpen || modules.length === 0) return
  const names = modules.map(({ facts }) => facts.module).join(', ')
  const changes = edit.changes.map(({ module, name, how }) => ({ id: `${module}#${name}`, how }))
  const ids = changes.map(({ id }) => id)
  const canaries = inForce.map(({ state }) => state).filter((state) => state.canary < 1)
  await (ids.length > 0 ? startTrial(edit, names, ids, request) : edit.apply())
  // The new code may rely on those edits, so they get its terms. That is also how a canary is promoted.
  for (const state of canaries) {
    Object.assign(state, { canary, rollbackOnError })
    say(`the reload of ${state.file} is now in force${shareText(canary) || ', for all calls'}`)
    connection.send(() => ({ id: state.file, how: 'shared' }))
  }
  if (ids.length > 0) say(`reloaded ${names}${shareText(canary)}: ${ids.join(', ')}`)
  for (const change of changes)
    connection.send(() => ({ ...change, ...(unused.includes(change.id) && { ranOnlyAtStart: true }) }))
}

export async function reload(request: ReloadRequest, connection: Connection<Reloaded>): Promise<void> {
  if (!Array.isArray(request.files) || !request.files.every((file) => typeof file === 'string'))
    throw new Error('a reload needs files')
  expectTerms(request)
  try {
    await reloadNow(request, connection)
  } catch (error) {
    throw new Error(
      `nothing was reloaded: ${reasonOf(error)}${error instanceof NeedsRestart ? '; that needs a restart' : ''}`,
    )
  }
}
