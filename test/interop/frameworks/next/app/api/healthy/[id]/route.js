export function GET() {
  return Response.json({ fine: true });
}
