import { Suspense } from 'react';

async function Slow() {
  await new Promise((resolve) => setTimeout(resolve, 20));
  throw new Error('in a streamed part');
}

export default function Streamed() {
  return (
    <Suspense fallback="loading">
      <Slow />
    </Suspense>
  );
}
