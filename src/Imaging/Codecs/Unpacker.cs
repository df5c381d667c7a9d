using System.IO.Compression;

namespace NlmToolkit.Imaging.Codecs;

/// <summary>
/// Reads a compressed stream of any format. Its checksum comes last, so what was read counts only once
/// <see cref="Finish"/> has passed. Whatever a decoder objects to is reported as damage.
/// </summary>
internal sealed class Unpacker : ForwardStream
{
    private const int BufferBytes = 1 << 16;

    private readonly Stream decoder;

    private Unpacker(Stream decoder) => this.decoder = decoder;

    public static Unpacker Zlib(Stream packed) => new(new ZLibStream(new Unended(packed), CompressionMode.Decompress));

    public static Unpacker Gzip(Stream packed) => new(new GZipStream(new Unended(packed), CompressionMode.Decompress));

    public static Unpacker Zstd(Stream packed) => new(new ZstdSharp.DecompressionStream(packed));

    public override int Read(Span<byte> buffer)
    {
        try
        {
            return decoder.Read(buffer);
        }
        catch (Exception error) when (error is InvalidDataException or ZstdSharp.ZstdException || IsFromZlib(error))
        {
            throw Damaged();
        }
    }

    /// <summary>Reads on to the end, and so checks the sum.</summary>
    /// <param name="mostLeft">A stream that holds more bytes than this beyond those that were read is damaged.</param>
    /// <param name="rest">If set, gets those bytes.</param>
    public void Finish(long mostLeft, Stream? rest = null)
    {
        Span<byte> buffer = stackalloc byte[(int)Math.Min(mostLeft, BufferBytes) + 1];
        for (int count; (count = Read(buffer)) > 0; rest?.Write(buffer[..count]))
        {
            if ((mostLeft -= count) < 0)
                throw new InvalidDataException("it is damaged: its compressed data unpacks to far too many bytes.");
        }
    }

    protected override void Dispose(bool disposing)
    {
        decoder.Dispose();
        base.Dispose(disposing);
    }

    /// <summary>.NET does not make this exception's type public.</summary>
    private static bool IsFromZlib(Exception error) => error.GetType().Name == "ZLibException";

    private static InvalidDataException Damaged() =>
        new("it is damaged: its compressed data is not valid, or fails its checksum. Copy or download it again.");

    /// <summary>
    /// .NET's Deflate takes the end of its input for the end of the stream, without the checksum. So this has no end:
    /// after the source comes one zero, which tells gzip that no other member follows, and then an error.
    /// </summary>
    private sealed class Unended(Stream source) : ForwardStream
    {
        private bool isSpent;

        public override int Read(Span<byte> buffer)
        {
            if (source.Read(buffer) is > 0 and var count)
                return count;
            if (isSpent)
                throw new EndOfStreamException();
            (buffer[0], isSpent) = (0, true);
            return 1;
        }
    }
}
