const MOST_REMEMBERED = 20_000;

/** Keeps the answers of a function that is asked the same few things millions of times. */
export function remember<Key, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const answers = new Map<Key, Value>();
  return (key) => {
    let answer = answers.get(key);
    if (answer === undefined) {
      if (answers.size >= MOST_REMEMBERED) answers.clear();
      answers.set(key, (answer = compute(key)));
    }
    return answer;
  };
}
