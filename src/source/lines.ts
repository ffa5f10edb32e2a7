export const LINE_BREAK = /\r\n?|[\n\u2028\u2029]/g

/** Turns offsets of a text into lines, from 1, and columns, from 0. */
export class Lines {
  readonly #starts = [0]

  constructor(text: string) {
    for (const { 0: lineBreak, index } of text.matchAll(LINE_BREAK)) this.#starts.push(index + lineBreak.length)
  }

  placeOf(offset: number): [line: number, column: number] {
    const starts = this.#starts
    let [low, high] = [0, starts.length]
    while (high - low > 1) {
      const middle = (low + high) >> 1
      if ((starts[middle] as number) <= offset) low = middle
      else high = middle
    }
    return [low + 1, offset - (starts[low] as number)]
  }
}
