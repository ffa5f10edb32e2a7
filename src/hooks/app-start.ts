// The moment before the app's first module is prepared. By then, the loaders that the app was started with are in.
import { fileURLToPath } from 'node:url'
import type { Selection } from '../config/selection'
import { isDependency } from '../config/selector'
import { path } from '../platform/system'
import { isTracersOwn } from './prepare'

/** How the task is to load what it needs, so that it shares modules with the app. */
export type Way = 'import' | 'require'
/** Only the hooks thread can wait for a promise. */
type Task = (way: Way) => Promise<void> | void

const PACKAGE_FILES = ['register.cjs', 'loader.mjs'].map((name) => path.join(__dirname, '../..', name))

let waiting: Task | undefined

export const isAppAwaited = (): boolean => waiting !== undefined

/** Sets the one task that the app has to wait for. */
export function beforeApp(task: Task): void {
  waiting = task
}

export function startApp(way: Way = 'require'): ReturnType<Task> {
  const task = waiting
  waiting = undefined
  return task?.(way)
}

/** Whether a flag such as `--import` names the file, which may then be what registers a loader. */
function isPreload(file: string): boolean {
  const words = [...process.execArgv, ...(process.env.NODE_OPTIONS ?? '').split(' ')]
  return words.some((word) => path.resolve(word.replace(/^--[\w-]+=|"|file:\/\//g, '')) === file)
}

/** `location` is a path or a URL. A launcher, such as that of tsx, loads no such module. */
export function isOfApp(location: string, selection: Selection): boolean {
  if (/^(node|data):/.test(location)) return false
  const file = location.startsWith('file:') ? fileURLToPath(location) : location
  if (file.endsWith('.json') || isTracersOwn(file) || PACKAGE_FILES.includes(file)) return false
  const module = selection.moduleOf(file)
  return selection.includesModule(module) || !(isDependency(module) || isPreload(file))
}

/** For the hooks that run on the app's thread. */
export function noticeModule(location: unknown, selection: Selection, way?: Way): void {
  if (waiting && typeof location === 'string' && isOfApp(location, selection)) void startApp(way)
}
