using System.Runtime.InteropServices;

namespace NlmToolkit.Cli.Terminal;

/// <summary>
/// Standard input or output on Unix, through read and write themselves. The console's streams hide a closed pipe, a
/// FileStream does not move a shared file's offset, and neither waits for a non-blocking pipe.
/// </summary>
internal sealed unsafe partial class Descriptor(int number) : Stream
{
    private const int Interrupted = 4;
    private const short Readable = 1,
        Writable = 4;

    private static readonly int WouldBlock = OperatingSystem.IsLinux() ? 11 : 35;

    public override bool CanRead => number == 0;

    public override bool CanWrite => number != 0;

    public override bool CanSeek => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        nint count;
        while ((count = ReadBytes(number, buffer, buffer.Length)) < 0)
            Await(Readable);
        return (int)count;
    }

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        while (!buffer.IsEmpty)
        {
            if (WriteBytes(number, buffer, buffer.Length) is >= 0 and var count)
                buffer = buffer[(int)count..];
            else
                Await(Writable);
        }
    }

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    [LibraryImport("libc", EntryPoint = "read", SetLastError = true)]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static partial nint ReadBytes(int descriptor, Span<byte> buffer, nint count);

    [LibraryImport("libc", EntryPoint = "write", SetLastError = true)]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static partial nint WriteBytes(int descriptor, ReadOnlySpan<byte> buffer, nint count);

    [LibraryImport("libc", EntryPoint = "poll")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static partial int Poll(Request* requests, nuint count, int timeout);

    /// <summary>After a call that failed, waits until it can be tried again.</summary>
    private void Await(short events)
    {
        int error = Marshal.GetLastPInvokeError();
        if (error != Interrupted && error != WouldBlock)
            throw new IOException(Marshal.GetPInvokeErrorMessage(error), error);
        var request = new Request(number, events, 0);
        _ = Poll(&request, 1, Timeout.Infinite);
    }

    private readonly record struct Request(int Descriptor, short Events, short Happened);
}
