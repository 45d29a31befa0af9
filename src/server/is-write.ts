export function isWrite({ method }: { readonly method: string }): boolean {
  return ['POST', 'PUT', 'PATCH', 'DELETE'].includes(method);
}
