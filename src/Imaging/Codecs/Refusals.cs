namespace NlmToolkit.Imaging.Codecs;

/// <summary>Names the formats that are not read, by their first bytes, with the program that converts each.</summary>
internal static class Refusals
{
    /// <summary>So many bytes tell the formats apart. A transport stream needs most.</summary>
    public const int HeadLength = 400;

    public const string Develop = "Develop it to TIFF first, with darktable, RawTherapee or LibRaw's dcraw_emu";

    private static readonly (int At, string Mark, string Cause)[] Known =
    [
        (128, "DICM", "DICOM is not supported; dcm2niix converts it to NIfTI"),
        (4, "ftypcrx ", Raw("Canon's CR3")),
        (6, "HEAPCCDR", Raw("Canon's CRW")),
        (0, "FUJIFILM", Raw("Fujifilm's RAF")),
        (0, "IIRO", Raw("Olympus's ORF")),
        (0, "IIRS", Raw("Olympus's ORF")),
        (0, "MMOR", Raw("Olympus's ORF")),
        (0, "IIU\0", Raw("Panasonic's RW2")),
        (0, "FOVb", Raw("Sigma's X3F")),
        (0, "\0MRM", Raw("Minolta's MRW")),
        (4, "ftyphei", "HEIC is not supported; heif-convert converts it"),
        (4, "ftyphev", "HEIC is not supported; heif-convert converts it"),
        (4, "ftypmif1", "HEIC or AVIF is not supported; heif-convert converts it"),
        (4, "ftypmsf1", "HEIC is not supported; heif-convert converts it"),
        (4, "ftypavi", "AVIF is not supported; avifdec converts it"),
        (0, "GIF8", "GIF is not supported; ffmpeg converts it"),
        (0, "PK\x03\x04", "a ZIP archive, such as NumPy's .npz, is not supported; unpack it"),
    ];

    /// <summary>Why a file is refused, or null if it is none of these.</summary>
    public static string? Of(byte[] head, string path)
    {
        string text = System.Text.Encoding.Latin1.GetString(head);
        return Array.Find(Known, each => text.AsSpan(each.At).StartsWith(each.Mark, StringComparison.Ordinal)).Cause
            ?? (
                Path.GetExtension(path).ToUpperInvariant() is ".DCM" or ".IMA"
                && !Codec.All.Any(codec => codec.Recognizes(head))
                    ? Known[0].Cause
                    : null
            );
    }

    private static string Raw(string format) =>
        $"it is a camera's raw file, {format}, which is not supported. {Develop}";
}
