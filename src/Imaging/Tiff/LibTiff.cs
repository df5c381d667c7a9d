using System.Globalization;
using BitMiracle.LibTiff.Classic;
using Library = BitMiracle.LibTiff.Classic.Tiff;

namespace NlmToolkit.Imaging.Tiff;

/// <summary>
/// LibTiff.NET as a decoder of LZW, PackBits, JPEG and fax blocks. It never sees the user's directories, which it would
/// believe or refuse too readily: each block is wrapped in a small file of its own.
/// </summary>
internal sealed class LibTiff : TiffStream
{
    [ThreadStatic]
    private static string? lastError;

    /// <summary>The handler is one for the process. Other users' files still go to the one that they had.</summary>
    static LibTiff()
    {
        var handler = new Handler();
        handler.Others = Library.SetErrorHandler(handler);
    }

    /// <summary>
    /// Fills the target from a block that the tags describe. LibTiff signals errors by null and −1; here they are
    /// thrown.
    /// </summary>
    public static void Decode(List<Tag> tags, byte[] block, byte[] target)
    {
        using var file = new MemoryStream();
        var directories = Directories.Start(file);
        file.Position = file.Length;
        tags.AddRange(
            Tag.Of(TagIds.StripOffsets, Tag.Long, file.Length),
            Tag.Of(TagIds.StripSizes, Tag.Long, block.Length)
        );
        file.Write(block);
        directories.Link(directories.FirstLink, directories.Append(tags));
        file.Position = 0;
        lastError = null;
        using var tiff = Library.ClientOpen(nameof(NlmToolkit), "rc", file, new LibTiff());
        if (tags.Whole(TagIds.Photometric) == (int)Photometric.YCBCR)
            tiff?.SetField(TiffTag.JPEGCOLORMODE, JpegColorMode.RGB);
        if (tiff is null || tiff.ReadEncodedStrip(0, target, 0, target.Length) < target.Length)
            throw new InvalidDataException($"it is damaged or cut short ({lastError ?? "LibTiff gives no cause"}).");
    }

    private sealed class Handler : TiffErrorHandler
    {
        public TiffErrorHandler? Others { get; set; }

        public override void ErrorHandler(Library tif, string method, string format, params object[] args)
        {
            if (tif?.GetStream() is LibTiff)
                lastError = string.Format(CultureInfo.InvariantCulture, format, args);
            else
                Others?.ErrorHandler(tif, method, format, args);
        }

        public override void WarningHandler(Library tif, string method, string format, params object[] args)
        {
            if (tif?.GetStream() is not LibTiff)
                Others?.WarningHandler(tif, method, format, args);
        }
    }
}
