// Jobs that do little but allocate, some frames deep. With an argument, a part of each job's rows stays.
const kept = []
const isLeaking = process.argv.length > 2

function rowsOf(job) {
  const rows = []
  for (let n = 0; n < 5000; n++) rows.push({ job, n, name: `row ${n}`, tags: [n, job] })
  return rows
}

function nested(depth, job) {
  return depth === 0 ? rowsOf(job) : nested(depth - 1, job)
}

function work(job) {
  const rows = nested(10, job)
  if (isLeaking) kept.push(rows.slice(0, 50))
  if (job < 4000) setImmediate(work, job + 1)
}

work(0)
