namespace NlmToolkit.Imaging.Shapes;

/// <summary>What an axis counts.</summary>
internal enum Meaning
{
    Row,
    Column,

    /// <summary>The colours of a pixel, or other channels that go with it as they do.</summary>
    Color,

    /// <summary>The bands of one scene.</summary>
    Channel,

    /// <summary>The volumes of a scan's series, which are bands too.</summary>
    Volume,
    Slice,
    Time,

    /// <summary>An axis of a TIFF file that has no name. One such axis is taken for slices.</summary>
    Unnamed,

    /// <summary>Anything else. Where there is no better one, the last of these is depth.</summary>
    Other,
}

/// <summary>Where a step along an axis leads in the file.</summary>
internal enum Storage
{
    Pages,
    Planes,
    Rows,
    Columns,
}

/// <summary>One axis of a file's array.</summary>
internal readonly record struct Axis(Meaning Meaning, int Size, Storage Storage = Storage.Pages)
{
    /// <summary>Whether it belongs within one image, as a filter gets it.</summary>
    public bool IsInImage => Meaning is Meaning.Row or Meaning.Column or Meaning.Color;

    public bool IsBand => Meaning is Meaning.Channel or Meaning.Volume;

    /// <summary>The axes of a stored page. A single plane has no axis.</summary>
    public static Axis[] OfPage(int width, int height, int planes = 1, bool arePlanesFirst = false)
    {
        Axis[] grid = [new(Meaning.Row, height, Storage.Rows), new(Meaning.Column, width, Storage.Columns)],
            colors = planes > 1 ? [new(Meaning.Color, planes, Storage.Planes)] : [];
        return arePlanesFirst ? [.. colors, .. grid] : [.. grid, .. colors];
    }
}
