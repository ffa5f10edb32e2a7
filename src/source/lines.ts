export const LINE_BREAK = /\r\n?|[\n\u2028\u2029]/g

/** Turns offsets of a text into lines, from 1, and columns, from 0. */
export class Lines {
  /** Found on first use, since the text may yet prove too large to rewrite. */
  #starts: number[] | undefined

  constructor(private readonly text: string) {}

  #findStarts(): number[] {
    const starts = [0]
    for (const { 0: lineBreak, index } of this.text.matchAll(LINE_BREAK)) starts.push(index + lineBreak.length)
    return starts
  }

  placeOf(offset: number): [line: number, column: number] {
    this.#starts ??= this.#findStarts()
    const starts = this.#starts
    let low = 0
    let high = starts.length
    while (high - low > 1) {
      const middle = (low + high) >> 1
      if ((starts[middle] as number) <= offset) low = middle
      else high = middle
    }
    return [low + 1, offset - (starts[low] as number)]
  }
}
