export const runtime = 'edge';

export function GET(request) {
  if (request.url.includes('fail')) throw new Error('on the edge runtime');
  return Response.json({ fine: true });
}
