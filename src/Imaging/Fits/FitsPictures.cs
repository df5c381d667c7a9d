using System.Text.RegularExpressions;

namespace NlmToolkit.Imaging.Fits;

/// <summary>
/// Tells which of a file's images are pictures. Flags, weights, lookup tables and thumbnails are images too, under
/// more names than any list could hold.
/// </summary>
internal static class FitsPictures
{
    /// <summary>
    /// The names that pipelines give to their pictures, without any number. The first is no name at all.
    /// </summary>
    private static readonly string[] Names =
    [
        "",
        "PRIMARY",
        "IMAGE",
        "SCIENCE",
        "DATA",
        "FLUX",
        "RED",
        "GREEN",
        "BLUE",
    ];

    /// <summary>
    /// Those named SCI, if there are any. Otherwise the first that is named as a picture, or else the very first, and
    /// the others of its kind.
    /// </summary>
    public static List<FitsHeader> Among(List<FitsHeader> images)
    {
        if (images.FindAll(image => Stem(image) == "SCI") is [_, ..] science)
            return science;
        var first = images.Find(IsNamedAsPicture)
            ?? images.Find(image => Stem(image) is not ("THUMBNAIL" or "PREVIEW"))
            ?? images.FirstOrDefault();
        return images.FindAll(image => image == first || AreOfOneKind(first!, image));
    }

    private static bool IsNamedAsPicture(FitsHeader image) => Names.Contains(Stem(image));

    /// <summary>
    /// A mosaic camera's detectors are numbered, as CCD1 and CCD2, or as N1 and S1, and bands have a letter each.
    /// Flags and thumbnails have another type than their picture.
    /// </summary>
    private static bool AreOfOneKind(FitsHeader first, FitsHeader other) =>
        first.Raw.Type.IsReal() == other.Raw.Type.IsReal()
        && (first.Raw.Size == 1) == (other.Raw.Size == 1)
        && (
            IsNamedAsPicture(other) || Stem(first) == Stem(other) || (Stem(first).Length, Stem(other).Length) == (1, 1)
        );

    /// <summary>The name, without numbers and what sets them off.</summary>
    private static string Stem(FitsHeader image) =>
        Regex.Replace(image.Text("EXTNAME") ?? "", @"[ ._-]*\d+", "").Trim().ToUpperInvariant();
}
