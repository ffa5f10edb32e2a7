import type { StreamRule } from '../stream-rule'

export const transaction: StreamRule = {
  finding: 'transaction',
  help: '',
  start: () => ({ onEvent() {}, findings: () => [] }),
}
