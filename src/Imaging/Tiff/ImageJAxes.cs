using System.Globalization;
using System.Text.RegularExpressions;
using NlmToolkit.Imaging.Shapes;

namespace NlmToolkit.Imaging.Tiff;

/// <summary>Reads a hyperstack's axes from ImageJ's description, which has a line for each key.</summary>
internal static class ImageJAxes
{
    /// <summary>The number of images that an ImageJ description claims; 0 for any other description.</summary>
    public static int Count(string description) =>
        description.StartsWith("ImageJ=", StringComparison.Ordinal) ? Number(description, "images") : 0;

    /// <summary>Null for any other description, or one that does not fit the file.</summary>
    public static Contents? Of(string description, Axis[] page, int pages)
    {
        if (Count(description) == 0 && !description.StartsWith("SCIFIO=", StringComparison.Ordinal))
            return null;
        var (channels, slices, frames) = (
            Number(description, "channels"),
            Number(description, "slices"),
            Number(description, "frames")
        );

        // Some programs count a page's own colours as channels, and a plain stack gives no sizes.
        if ((double)slices * frames == pages)
            channels = 1;
        else if ((channels, slices, frames) == (1, 1, 1))
            slices = pages;
        double each = (double)channels * slices * frames;
        if (pages % each != 0)
            return null;

        // The order names the fastest axis first.
        string order = Regex.Match(description, @"(?i)\norder=(?:xy)?([czt]{3})\b").Groups[1].Value.ToUpperInvariant();
        var axes = (order.Distinct().Count() == 3 ? order : "CZT")
            .Reverse()
            .Select(letter =>
                letter switch
                {
                    'C' => new Axis(Meaning.Channel, channels),
                    'Z' => new(Meaning.Slice, slices),
                    _ => new(Meaning.Time, frames),
                }
            );
        Axis[] repeats = pages > each ? [new(Meaning.Other, pages / (int)each)] : [];
        return new([new([.. repeats, .. axes, .. page]) { IsSqueezed = true }]);
    }

    /// <summary>A key's positive number, or 1.</summary>
    private static int Number(string description, string key) =>
        Regex.Match(description, $@"\n{key}=([0-9]{{1,9}})") is { Success: true } match
            ? Math.Max(1, int.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture))
            : 1;
}
