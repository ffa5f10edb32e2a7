// The app's side of `tracer run --hot`. A thread connects once it has a module that can be edited.
import { connect, type Socket } from 'node:net'
import type { Edit } from '../../editing/edit'
import { NeedsRestart, redactedReasonOf, Unfinished } from '../../editing/obstacles'
import { asOwnWork, muted } from '../../runtime/context'
import { type EditableModule, editableModule, leftBehind, onEditableModule } from '../../runtime/edits/modules'
import { type Answer, hotSocketIn, onMessage, type Question, type Report, send } from './protocol'

export function takeEdits(runFolder: string): void {
  const notHeld = new Set<string>()
  let socket: Socket | undefined
  let planned: Edit | undefined
  const report = (message: Report): void => muted(() => socket && send(socket, message))

  async function plan(modules: EditableModule[]): Promise<Answer> {
    const { Edit } = asOwnWork(() => require('../../editing/edit') as typeof import('../../editing/edit'))
    planned = await Edit.plan(modules)
    return { outcome: 'planned', changes: planned.changes, ran: await planned.whatHasRun() }
  }

  async function apply(): Promise<Answer> {
    const edit = planned
    planned = undefined
    await edit?.apply()
    return { outcome: 'applied' }
  }

  function failure(error: unknown): Answer {
    if (error instanceof Unfinished) return { outcome: 'unfinished', reason: error.message }
    const reason = error instanceof NeedsRestart ? error.message : `the edit failed (${redactedReasonOf(error)})`
    return { outcome: 'restart', reason }
  }

  async function answer(question: Question): Promise<void> {
    report({ heard: true })
    if ('apply' in question) return report({ answer: await apply().catch(failure) })
    const modules = question.plan.flatMap((file) => editableModule(file) ?? [])
    const held = modules.map(({ path }) => path)
    for (const file of question.plan) if (!held.includes(file)) notHeld.add(file)
    report({ answer: { ...(await plan(modules).catch(failure)), held } })
  }

  function open(): Socket {
    // With the command line gone, the app runs on as it is.
    const opened = connect(hotSocketIn(runFolder)).on('error', () => opened.destroy())
    onMessage<Question>(opened, (question) => void answer(question))
    return opened.unref()
  }

  leftBehind.report = (reason) => report({ leftBehind: reason })
  onEditableModule(({ path }) => {
    socket ??= asOwnWork(open)
    if (notHeld.delete(path)) report({ askAgain: path })
  })
}
