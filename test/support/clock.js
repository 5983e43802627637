/** A clock that runs with real time and can be pushed ahead: `clock.advance(80_000)`. */
export function movableClock() {
  let offset = 0;
  const clock = () => new Date(Date.now() + offset);
  clock.advance = (milliseconds) => {
    offset += milliseconds;
  };
  return clock;
}
