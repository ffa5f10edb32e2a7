// When each signal reached the app's listeners. The command line reads that, so as not to pass on one that the app has had.
import { epochNow, fs, pid } from '../platform/system'
import { runFile } from './run-files'

export function noteArrival(folder: string, signal: string): void {
  try {
    fs.writeFileSync(runFile(folder, pid, 'arrivals'), `${signal} ${epochNow()}\n`, { flag: 'a' })
  } catch {
    // The run is over.
  }
}

export function countArrivals(folder: string, receiver: number, signal: string, since: number): number {
  try {
    const lines = fs.readFileSync(runFile(folder, receiver, 'arrivals'), 'utf8').split('\n')
    return lines.map((line) => line.split(' ')).filter(([name, time]) => name === signal && Number(time) >= since)
      .length
  } catch {
    return 0
  }
}
