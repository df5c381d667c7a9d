using System.Globalization;
using System.Xml;
using System.Xml.Linq;
using NlmToolkit.Imaging.Shapes;

namespace NlmToolkit.Imaging.Tiff;

/// <summary>
/// Reads the images of an OME-TIFF file. DimensionOrder numbers each one's planes, TiffData says which page holds
/// each, and a modulo annotation splits an axis in two.
/// </summary>
internal static class OmeAxes
{
    /// <summary>Null for any other description, or one that does not place each of the pages exactly once.</summary>
    /// <param name="description">The first page's description.</param>
    /// <param name="pageAxes">The axes of a page, by its number.</param>
    /// <param name="pages">The number of pages.</param>
    public static Contents? Of(string description, Func<int, Axis[]> pageAxes, int pages)
    {
        if (Parsed(description) is not { } root)
            return null;
        List<Shape> arrays = [];
        List<int> order = [];
        foreach (var pixels in root.Descendants().Where(element => element.Name.LocalName == "Pixels"))
        {
            if (PlaneAxes(pixels) is not { } axes)
                return null;
            if (order.Count + axes.Aggregate(1.0, (product, axis) => product * axis.Size) > pages)
                return null;
            int[] places = Places(pixels, axes, order.Count);
            if (Array.Exists(places, page => page < 0 || page >= pages))
                return null;
            order.AddRange(places);
            arrays.Add(
                new([.. axes.SelectMany(axis => Split(axis, root, pixels.Parent!)), .. pageAxes(places[0])])
                {
                    IsSqueezed = true,
                }
            );
        }

        return order.Distinct().Count() == pages
            ? new(arrays, order.SequenceEqual(Enumerable.Range(0, pages)) ? null : [.. order])
            : null;
    }

    private static XElement? Parsed(string description)
    {
        if (!description.TrimEnd().EndsWith("OME>", StringComparison.Ordinal))
            return null;
        try
        {
            // Such a reader refuses a DTD, and so any entity.
            using var reader = XmlReader.Create(new StringReader(description.Trim()));
            return XElement.Load(reader);
        }
        catch (XmlException)
        {
            return null;
        }
    }

    /// <summary>C, Z and T, the slowest first. Channels that share a page count once.</summary>
    private static (char Letter, int Size)[]? PlaneAxes(XElement pixels)
    {
        string order = pixels.Attribute("DimensionOrder")?.Value ?? "";
        int together = Math.Max(Number(Children(pixels, "Channel").FirstOrDefault(), "SamplesPerPixel") ?? 1, 1);
        int SizeOf(char letter) => Math.Max((Number(pixels, $"Size{letter}") ?? 1) / (letter == 'C' ? together : 1), 1);
        return order.StartsWith("XY", StringComparison.Ordinal) && string.Concat(order[2..].Order()) == "CTZ"
            ? [.. order[2..].Reverse().Select(letter => (letter, SizeOf(letter)))]
            : null;
    }

    /// <summary>The page of each plane, or −1. Without TiffData, they follow those of the images before.</summary>
    private static int[] Places(XElement pixels, (char Letter, int Size)[] axes, int before)
    {
        int count = axes.Aggregate(1, (product, axis) => product * axis.Size);
        if (!Children(pixels, "TiffData").Any())
            return [.. Enumerable.Range(before, count)];
        int[] places = [.. Enumerable.Repeat(-1, count)];
        foreach (var data in Children(pixels, "TiffData"))
        {
            long first = axes.Aggregate(0L, (plane, axis) =>
                (plane * axis.Size) + (Number(data, $"First{axis.Letter}") ?? 0)
            );
            int? page = Number(data, "IFD");
            int run = Number(data, "PlaneCount") ?? Number(data, "NumPlanes") ?? (page is null ? count : 1);
            for (int i = 0; i < run && first + i < count; i++)
                places[first + i] = (page ?? 0) + i;
        }

        return places;
    }

    /// <summary>An axis, and after it any that an annotation has folded into it, such as lifetimes or phases.</summary>
    private static Axis[] Split((char Letter, int Size) axis, XElement root, XElement image)
    {
        var meaning = axis.Letter switch
        {
            'C' => Meaning.Channel,
            'Z' => Meaning.Slice,
            _ => Meaning.Time,
        };
        var ids = Children(image, "AnnotationRef").Select(reference => reference.Attribute("ID")?.Value).ToHashSet();
        int folded = Children(root, "StructuredAnnotations")
            .Elements()
            .Where(annotation => ids.Contains(annotation.Attribute("ID")?.Value))
            .Descendants()
            .Where(element => element.Name.LocalName == $"ModuloAlong{axis.Letter}")
            .Select(FoldedSize)
            .FirstOrDefault(1);
        return folded > 1 && axis.Size % folded == 0
            ? [new(meaning, axis.Size / folded), new(Meaning.Other, folded)]
            : [new(meaning, axis.Size)];
    }

    private static int FoldedSize(XElement modulo)
    {
        double? Real(string name) =>
            double.TryParse(modulo.Attribute(name)?.Value, CultureInfo.InvariantCulture, out double value)
                ? value
                : null;
        return (Real("End") - Real("Start")) / (Real("Step") ?? 1) is { } steps
            ? (int)Math.Round(steps + 1)
            : Children(modulo, "Label").Count();
    }

    private static IEnumerable<XElement> Children(XElement parent, string name) =>
        parent.Elements().Where(child => child.Name.LocalName == name);

    private static int? Number(XElement? element, string name) =>
        int.TryParse(
            element?.Attribute(name)?.Value.Trim(),
            NumberStyles.None,
            CultureInfo.InvariantCulture,
            out int value
        )
            ? value
            : null;
}
