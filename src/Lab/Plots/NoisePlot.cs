using System.Xml.Linq;
using NlmToolkit.Engine;
using NlmToolkit.Lab.Plots;

namespace NlmToolkit.Lab;

/// <summary>Draws the noise of an image.</summary>
public static class NoisePlot
{
    private const int Points = 65;
    private static readonly string[] Axes = ["brightness", "red − blue", "magenta − green"];
    private static readonly (string Name, double Y)[] Rows =
    [
        ("top", 0),
        ("upper", 0.25),
        ("middle", 0.5),
        ("lower", 0.75),
        ("bottom", 1),
    ];

    private static readonly (string Name, int Dx, int Dy)[] Directions =
    [
        ("across", 1, 0),
        ("down", 0, 1),
        ("falling diagonal", 1, 1),
        ("rising diagonal", 1, -1),
    ];

    /// <summary>
    /// An SVG document with four charts: σ by tone, σ by the size of the grain, the autocorrelation in four directions,
    /// and the field over the image.
    /// </summary>
    public static string Svg(NoiseEstimate noise)
    {
        static (double, double)[] Line(double from, double to, Func<double, double> value) =>
            [
                .. Enumerable
                    .Range(0, Points)
                    .Select(i => double.Lerp(from, to, i / (Points - 1.0)))
                    .Select(x => (x, value(x))),
            ];
        string Name(int axis) => noise.IsColor ? Axes[axis] : $"channel {axis + 1}";
        var spectra = noise.Spectra.Select(
            (levels, axis) => (Name(axis), levels.Select((level, octave) => (octave + 1.0, level)).ToArray())
        );
        var rows = Rows.Select(row => (row.Name, Line(0, 1, x => noise.FieldAt(x, row.Y))));
        var correlations = Directions.Select(way =>
            (
                way.Name,
                Enumerable
                    .Range(0, 8)
                    .Select(lag => ((double)lag, noise.CorrelationAt(lag * way.Dx, lag * way.Dy)))
                    .ToArray()
            )
        );
        return Stacked(
            Chart.Svg(
                "tone",
                "σ",
                [(noise.ToString(), Line(noise.Tones.Low, noise.Tones.High, noise.SigmaAt))],
                fromZero: true
            ),
            Chart.Svg(
                "octave, from the finest grain to the coarsest",
                "σ",
                [.. spectra],
                markers: true,
                fromZero: true
            ),
            Chart.Svg("lag, in steps of a pixel", "correlation", [.. correlations], markers: true),
            Chart.Svg("share of the width", "factor on σ", [.. rows], fromZero: true)
        );
    }

    private static string Stacked(params string[] documents)
    {
        XElement[] charts = Array.ConvertAll(documents, document => XDocument.Parse(document).Root!);
        double top = 0;
        foreach (var chart in charts)
        {
            chart.SetAttributeValue("y", top);
            top += (double)chart.Attribute("height")!;
        }

        return new XElement(
            charts[0].Name,
            charts[0].Attribute("width"),
            new XAttribute("height", top),
            charts
        ).ToString();
    }
}
