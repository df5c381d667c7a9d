using System.Runtime.InteropServices;

namespace NlmToolkit.Imaging;

/// <summary>Paths that name a pipe or a device. They are read or written once, in order, and never replaced.</summary>
internal static partial class Pipes
{
    private const int TypeBits = 0xF000,
        Fifo = 0x1000,
        CharacterDevice = 0x2000,
        Socket = 0xC000;

    /// <summary>
    /// .NET has no call for a file's type. Its own shim for stat gives the mode second, on every Unix.
    /// </summary>
    public static bool Is(string path)
    {
        Span<int> status = stackalloc int[64];
        return !OperatingSystem.IsWindows()
            && Stat(path, status) == 0
            && (status[1] & TypeBits) is Fifo or CharacterDevice or Socket;
    }

    /// <summary>A temporary file with what was read from a pipe so far, and all the rest.</summary>
    public static FileStream Spooled(byte[] head, Stream rest)
    {
        var file = new TemporaryFile();
        try
        {
            file.Write(head);
            rest.CopyTo(file);
            file.Flush();
            return file;
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    [LibraryImport("libSystem.Native", EntryPoint = "SystemNative_Stat", StringMarshalling = StringMarshalling.Utf8)]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static partial int Stat(string path, Span<int> status);

    /// <summary>On Windows, ffmpeg could not open a file that the system is to delete on closing.</summary>
    private sealed class TemporaryFile()
        : FileStream(Path.GetTempFileName(), FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite)
    {
        protected override void Dispose(bool disposing)
        {
            try
            {
                base.Dispose(disposing);
            }
            finally
            {
                File.Delete(Name);
            }
        }
    }
}
