import type { CpuTimes } from './cpu-clock'

/** No two readings are closer than this. */
export const READING_GAP_MS = 25
const MAX_READINGS = 1024

type Reading = CpuTimes & { time: number }

/** Recent readings of a thread's CPU clock, from which the figures for a span are worked out afterwards. */
export class CpuHistory {
  #readings: Reading[] = []

  add(time: number, { cpuMs, starvedMs, otherCpuMs }: CpuTimes): void {
    // The older half is thinned out, since only a long span needs it, and that can do with less.
    if (this.#readings.length === MAX_READINGS)
      this.#readings = this.#readings.filter((_, index) => index % 2 === 0 || index >= MAX_READINGS / 2)
    this.#readings.push({ time, cpuMs, starvedMs, otherCpuMs })
  }

  /** Gives nothing unless both ends have a reading near them. */
  between(start: number, end: number): CpuTimes | undefined {
    const [first, last] = [this.#nearest(start), this.#nearest(end)]
    if (!first || !last || last.time <= first.time) return undefined
    const ms = end - start
    if (Math.max(Math.abs(first.time - start), Math.abs(last.time - end)) > READING_GAP_MS + ms / 4) return undefined
    const scale = ms / (last.time - first.time)
    const spent = (key: keyof CpuTimes): number => Math.round(Math.max(0, last[key] - first[key]) * scale * 10) / 10
    const cpuMs = Math.min(spent('cpuMs'), Math.floor(ms * 10) / 10)
    return { cpuMs, starvedMs: spent('starvedMs'), otherCpuMs: spent('otherCpuMs') }
  }

  #nearest(time: number): Reading | undefined {
    const readings = this.#readings
    let [low, high] = [0, readings.length - 1]
    while (low < high) {
      const middle = (low + high) >> 1
      const halfway = ((readings[middle] as Reading).time + (readings[middle + 1] as Reading).time) / 2
      if (time > halfway) low = middle + 1
      else high = middle
    }
    return readings[low]
  }
}
