using System.Globalization;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace NlmToolkit.Lab.Plots;

/// <summary>Line charts as SVG, in one style.</summary>
internal static class Chart
{
    /// <summary>Okabe and Ito's colours, which stay apart for colour-blind readers. Further lines are dashed.</summary>
    private static readonly string[] Colors =
    [
        "#0072B2",
        "#D55E00",
        "#009E73",
        "#CC79A7",
        "#E69F00",
        "#56B4E9",
        "#000000",
    ];

    public static string Svg(
        string xTitle,
        string yTitle,
        IReadOnlyList<(string Name, (double X, double Y)[] Points)> lines,
        bool markers = false,
        bool fromZero = false
    )
    {
        var model = new PlotModel
        {
            Background = OxyColors.White,
            DefaultFont = "Helvetica",
            DefaultFontSize = 13,
            Culture = CultureInfo.InvariantCulture,
            PlotAreaBorderColor = OxyColors.Gray,
            Padding = new(12),
        };
        model.Legends.Add(
            new Legend
            {
                LegendPlacement = LegendPlacement.Outside,
                LegendPosition = LegendPosition.BottomLeft,
                LegendOrientation = LegendOrientation.Horizontal,
                LegendSymbolLength = 26,
                LegendItemSpacing = 20,
                LegendLineSpacing = 5,
            }
        );
        model.Axes.Add(Axis(AxisPosition.Bottom, xTitle, markers ? 0.04 : 0));
        model.Axes.Add(Axis(AxisPosition.Left, yTitle, fromZero ? 0.2 : 0.04));
        if (fromZero)
            model.Axes[^1].Minimum = 0;
        foreach (var (index, (name, points)) in lines.Index())
        {
            var color = OxyColor.Parse(Colors[index % Colors.Length]);
            var series = new LineSeries
            {
                Title = Plain(name),
                Color = color,
                LineStyle = index < Colors.Length ? LineStyle.Solid : LineStyle.Dash,
                MarkerType = markers ? MarkerType.Circle : MarkerType.None,
                MarkerFill = color,
            };
            series.Points.AddRange(
                points.Select(point => double.IsFinite(point.Y) ? new DataPoint(point.X, point.Y) : DataPoint.Undefined)
            );
            model.Series.Add(series);
        }

        double legendRows = Math.Ceiling(lines.Sum(line => 60 + (8 * Plain(line.Name).Length)) / 520.0);
        return SvgExporter
            .ExportToString(model, 640, 370 + (20 * legendRows), isDocument: true, new RoomyText())
            .TrimStart('\uFEFF');
    }

    private static LinearAxis Axis(AxisPosition position, string title, double padding) =>
        new()
        {
            Position = position,
            Title = title,
            MinimumPadding = padding,
            MaximumPadding = padding,
            AxisTitleDistance = 8,
            MinorTickSize = 0,
            MajorGridlineStyle = LineStyle.Solid,
            MajorGridlineColor = OxyColor.FromRgb(230, 230, 230),
        };

    /// <summary>OxyPlot reads ^{ and _{ as markup, and XML cannot hold control characters.</summary>
    private static string Plain(string name)
    {
        string text = string.Concat(name.Select(letter => char.IsControl(letter) ? ' ' : letter))
            .Replace("^{", "^ {", StringComparison.Ordinal)
            .Replace("_{", "_ {", StringComparison.Ordinal);
        return text.Length > 80 ? string.Concat(text.EnumerateRunes().Take(78)) + "…" : text;
    }

    /// <summary>OxyPlot takes text for narrower than a browser draws it, and would let labels overlap.</summary>
    private sealed class RoomyText() : PdfRenderContext(1, 1, OxyColors.White)
    {
        public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
            new(0.56 * fontSize * text.Length, base.MeasureText(text, fontFamily, fontSize, fontWeight).Height);
    }
}
