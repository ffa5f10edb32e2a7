/** When any of some calls ran: starts and ends in turn, in order, with no overlap. */
export type Spans = number[]

const MAX_EDGES = 256

/** Calls are to be added as they end. When there are too many spans to keep, the oldest are taken out and returned. */
export function addSpan(spans: Spans, start: number, end: number): Spans | undefined {
  let from = start
  let to = end
  while (spans.length > 0 && (spans[spans.length - 1] as number) >= from) {
    to = Math.max(to, spans.pop() as number)
    from = Math.min(from, spans.pop() as number)
  }
  spans.push(from, to)
  return spans.length > MAX_EDGES ? spans.splice(0, MAX_EDGES / 2) : undefined
}

export function lengthWithin(spans: Spans, start: number, end: number): number {
  let length = 0
  for (let i = 0; i < spans.length; i += 2)
    length += Math.max(0, Math.min(end, spans[i + 1] as number) - Math.max(start, spans[i] as number))
  return length
}

/** The stretches between two times that no span covers. */
export function gapsWithin(spans: Spans, start: number, end: number): [from: number, to: number][] {
  const edges = [-Infinity, ...spans, Infinity]
  const gaps: [number, number][] = []
  for (let i = 0; i < edges.length; i += 2)
    gaps.push([Math.max(start, edges[i] as number), Math.min(end, edges[i + 1] as number)])
  return gaps.filter(([from, to]) => from < to)
}
