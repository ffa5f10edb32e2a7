// Asks another process's watchdog: see watchdog.ts.
import { connect } from 'node:net'
import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { isAlive } from '../platform/system'
import type { Answer, Question } from './watchdog-thread'

/** For the watchdog's thread to start, and for a task, which may wait for a slow output. */
const PATIENCE_MS = { start: 2000, answer: 20_000 }

async function askOnce(socket: string, question: Question, patienceMs: number): Promise<Answer> {
  const connection = connect(socket)
  connection.setTimeout(patienceMs, () => connection.destroy())
  connection.write(`${JSON.stringify(question)}\n`)
  return JSON.parse(await text(connection))
}

/** Gives `undefined` if no answer comes, as when the process has ended. */
export async function askWatchdog(
  pid: number,
  socket: string,
  question: Question,
  patienceMs = PATIENCE_MS.answer,
): Promise<Answer | undefined> {
  const deadline = Date.now() + PATIENCE_MS.start
  while (isAlive(pid) && Date.now() < deadline) {
    try {
      return await askOnce(socket, question, patienceMs)
    } catch (error) {
      // The socket's file is there a moment before it is listened on.
      if (!/^(ENOENT|ECONNREFUSED)$/.test(`${(error as NodeJS.ErrnoException).code}`)) break
      await sleep(20)
    }
  }
  return undefined
}
