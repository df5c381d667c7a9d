using System.Globalization;
using System.Text.RegularExpressions;
using NlmToolkit.Imaging.Shapes;

namespace NlmToolkit.Imaging.Tiff;

/// <summary>Reads the shape that tifffile notes on the first page of each array that it writes.</summary>
internal static class TifffileAxes
{
    /// <summary>
    /// The samples in the whole stack, if tifffile says that it listed only the first plane; otherwise 0.
    /// </summary>
    public static long TruncatedSamples(string description) =>
        Regex.IsMatch(description, @"""truncated"":\s*true")
            ? (long)Sizes(description).Aggregate(1.0, (product, size) => product * size)
            : 0;

    /// <summary>Null for any other description, or one that does not fit the page and the most pages.</summary>
    public static Shape? Of(string description, Axis[] page, int mostPages)
    {
        Axis[] axes = Array.ConvertAll(Sizes(description), size => new Axis(Meaning.Unnamed, size));

        // The page's own axes are the last, with any number of axes of length 1 among them.
        int index = axes.Length;
        foreach (var own in page.Reverse())
        {
            do index--;
            while (index >= 0 && axes[index].Size == 1 && own.Size > 1);
            if (index < 0 || axes[index].Size != own.Size)
                return null;
            axes[index] = own;
        }

        double pages = axes[..index].Aggregate(1.0, (product, axis) => product * axis.Size);
        if (pages < 1 || pages > mostPages)
            return null;
        string letters = Regex.Match(description, @"""axes""\s*:\s*""(\w+)""").Groups[1].Value.ToUpperInvariant();
        if (letters.Length != axes.Length)
            return new(axes);

        // Where the letters name no image, the pages are the images.
        bool namesGrid = letters.Count('Y') == 1 && letters.Count('X') == 1;
        return new([
            .. axes.Select(
                (axis, i) =>
                    namesGrid || !axis.IsInImage ? axis with { Meaning = MeaningOf(letters[i], axis, namesGrid) } : axis
            ),
        ]);
    }

    /// <summary>
    /// tifffile stores three or four of anything as a pixel's colours. Three channels are taken as such.
    /// </summary>
    private static Meaning MeaningOf(char letter, Axis axis, bool namesGrid) =>
        (letter, axis) switch
        {
            ('S', { Storage: Storage.Planes }) or ('C', { Storage: Storage.Planes, Size: 3 }) => Meaning.Color,
            ('Y', _) when namesGrid => Meaning.Row,
            ('X', _) when namesGrid => Meaning.Column,
            ('C' or 'S', _) => Meaning.Channel,
            ('Z', _) => Meaning.Slice,
            ('T', _) => Meaning.Time,
            ('Q' or 'I', _) => Meaning.Unnamed,
            _ => Meaning.Other,
        };

    /// <summary>The shape in tifffile's JSON, whose keys come in any order, or in its older shape=(…).</summary>
    private static int[] Sizes(string description) =>
        [
            .. Regex
                .Match(description, @"(?:[{,]\s*""shape""\s*:\s*\[|^shape=\()(?>\s*([0-9]{1,9})\s*,?){1,64}[\])]")
                .Groups[1]
                .Captures.Select(size => int.Parse(size.Value, CultureInfo.InvariantCulture)),
        ];
}
