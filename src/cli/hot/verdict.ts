// What the answers of all threads come to, and the line that says so.
import type { Answer } from '../../control/hot/protocol'
import type { Change } from '../../editing/planning/changes'

export type Planned = Extract<Answer, { outcome: 'planned' }>
export type Obstacle = Extract<Answer, { reason: string }>

const MAX_NAMES = 6

export const plansAmong = (answers: Answer[]): Planned[] => answers.filter((answer) => answer.outcome === 'planned')

/** A restart would only crash on a file that does not parse, so that comes first. */
export function obstacleAmong(answers: Answer[]): Obstacle | undefined {
  const obstacles = answers.filter((answer) => 'reason' in answer)
  const ran = plansAmong(answers).flatMap((plan) => plan.ran)
  const unused = ran.find(({ id }) => !ran.some((other) => other.id === id && other.isInUse))
  if (unused) {
    const name = unused.id.slice(unused.id.indexOf('#') + 1).replace(/^default$/, 'the default export')
    obstacles.push({
      outcome: 'restart',
      reason: `${unused.place} changes ${name}, which ran only while the app was starting`,
    })
  }
  return obstacles.find(({ outcome }) => outcome === 'unfinished') ?? obstacles[0]
}

/** `src/cart.js: changed total; added RATE` */
export function changesText(changes: Change[]): string {
  const inModule = (module: string): string[] =>
    (['changed', 'added', 'removed'] as const).flatMap((how) => {
      const names = [
        ...new Set(changes.flatMap((each) => (each.module === module && each.how === how ? each.name : []))),
      ]
      const more = names.length > MAX_NAMES ? ` and ${names.length - MAX_NAMES} more` : ''
      return names.length > 0 ? `${how} ${names.slice(0, MAX_NAMES).join(', ')}${more}` : []
    })
  return [...new Set(changes.map(({ module }) => module))]
    .map((module) => `${module} (${inModule(module).join('; ')})`)
    .join(', ')
}
