/** Each call schedules the next, and so is its parent. */
exports.link = async (number, total, onCall) => {
  await null
  onCall(number)
  if (number < total)
    (number % 1000 === 0 ? setImmediate : queueMicrotask)(() => exports.link(number + 1, total, onCall))
}
