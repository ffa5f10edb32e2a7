// How a person names one call of a trace. An id alone is unique only within a thread.

export interface Thread {
  pid: number
  thread: number
}

export interface CallId {
  id: number
  source?: Thread
  /** The time of day at which it began, which tells apart runs that had the same pid. */
  time?: string
}

const TIME = String.raw`(\d\d:\d\d:\d\d\.\d{3})`
const THREAD = String.raw`(\d+)(?:\.(\d+))?`
const CALL_ID = new RegExp(String.raw`^(?:${TIME}\s+)?(?:${THREAD}:|\[${THREAD}\]\s*)?#?(\d+)$`)

/** Reads `5`, `#5`, `4242:5`, `4242.1:5`, or a tree's margin such as `09:30:00.125 [4242]    #5`. */
export function parseCallId(text: string): CallId | undefined {
  const [, time, pid, thread, taggedPid = pid, taggedThread = thread, id] = CALL_ID.exec(text.trim()) ?? []
  if (id === undefined) return undefined
  const source = taggedPid === undefined ? undefined : { pid: Number(taggedPid), thread: Number(taggedThread ?? 0) }
  return { id: Number(id), source, time }
}

export const isSameThread = (a: Thread, b: Thread): boolean => a.pid === b.pid && a.thread === b.thread

export const fullId = ({ pid, thread }: Thread, id: number | string): string =>
  `${pid}${thread ? `.${thread}` : ''}:${id}`
