// The part of a probe's facts that follows the lines of its function.
import type { BodyFacts } from '../../rewrite/facts'

/** Where it is equal, a probe's numbers mean the same in both versions of unchanged code. */
export const layoutOf = ({ steps, logPoints }: BodyFacts): string => `${steps.length} ${logPoints?.length}`

export function movedBy(body: BodyFacts, lines: number): BodyFacts {
  const moved = (line: number): number => line && line + lines
  return {
    ...body,
    steps: body.steps.map(moved),
    returns: body.returns?.map(moved),
    logPoints: body.logPoints?.map(([line, assigned]) => [moved(line), assigned]),
  }
}
