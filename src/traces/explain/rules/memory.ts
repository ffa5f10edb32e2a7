import type { StreamRule } from '../stream-rule'

export const memory: StreamRule = { finding: 'memory', help: '', start: () => ({ onEvent() {}, findings: () => [] }) }
