export function GET() {
  throw new RangeError('in a route handler');
}

export function POST() {
  return new Response(null, { status: 500 });
}
