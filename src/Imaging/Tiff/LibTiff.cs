using System.Globalization;
using BitMiracle.LibTiff.Classic;
using Library = BitMiracle.LibTiff.Classic.Tiff;

namespace NlmToolkit.Imaging.Tiff;

/// <summary>
/// LibTiff.NET over a stream that it does not own. It signals errors by null and false; here they are thrown.
/// </summary>
internal sealed class LibTiff : TiffStream, IDisposable
{
    [ThreadStatic]
    private static string? lastError;

    /// <summary>LibTiff swallows what the stream throws, and with it the cause, such as a full disk.</summary>
    [ThreadStatic]
    private static IOException? writeError;

    private readonly Stream file;

    /// <summary>The handler is one for the process. Other users' files still go to the one that they had.</summary>
    static LibTiff()
    {
        var handler = new Handler();
        handler.Others = Library.SetErrorHandler(handler);
    }

    public LibTiff(Stream file, string mode)
    {
        this.file = file;
        lastError = null;
        writeError = null;
        file.Position = 0;
        Handle = Library.ClientOpen(nameof(NlmToolkit), mode, this, this) ?? throw Failure();
    }

    public Library Handle { get; }

    public static void Check(bool succeeded)
    {
        if (!succeeded)
            throw Failure();
    }

    public int Number(TiffTag tag, int otherwise = 0) => Handle.GetField(tag)?[0].ToInt() ?? otherwise;

    public override int Read(object clientData, byte[] buffer, int offset, int count) =>
        file.ReadAtLeast(buffer.AsSpan(offset, count), count, throwOnEndOfStream: false);

    public override void Write(object clientData, byte[] buffer, int offset, int count)
    {
        try
        {
            file.Write(buffer, offset, count);
        }
        catch (IOException error)
        {
            writeError = error;
            throw;
        }
    }

    public override long Seek(object clientData, long offset, SeekOrigin origin) =>
        offset < 0 ? -1 : file.Seek(offset, origin);

    public override long Size(object clientData) => file.Length;

    public override void Close(object clientData) { }

    public void Dispose() => Handle.Dispose();

    private static Exception Failure() =>
        (Exception?)writeError
        ?? new InvalidDataException($"it is damaged or cut short ({lastError ?? "LibTiff gives no cause"}).");

    private sealed class Handler : TiffErrorHandler
    {
        public TiffErrorHandler? Others { get; set; }

        public override void ErrorHandler(Library tif, string method, string format, params object[] args)
        {
            if (tif?.Clientdata() is LibTiff)
                lastError = string.Format(CultureInfo.InvariantCulture, format, args);
            else
                Others?.ErrorHandler(tif, method, format, args);
        }

        public override void WarningHandler(Library tif, string method, string format, params object[] args)
        {
            if (tif?.Clientdata() is not LibTiff)
                Others?.WarningHandler(tif, method, format, args);
        }
    }
}
