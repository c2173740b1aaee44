// Browsers have this, but Debian's TypeScript does not know it yet.
interface KnownStreams {
  DecompressionStream: new (format: string) => TransformStream<Uint8Array, Uint8Array>;
}
