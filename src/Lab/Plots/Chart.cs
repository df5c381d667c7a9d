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
        bool fromZero = false,
        Func<int, int, double>? reach = null,
        string? heading = null
    )
    {
        var model = Blank(heading);
        lines = reach is null ? lines : SideBySide(lines);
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
        if (reach is not null)
        {
            // The axis would follow the points alone, and cut off their bars.
            double[] ends =
            [
                0,
                .. from line in lines.Index()
                from point in line.Item.Points.Index()
                from sign in (int[])[-1, 0, 1]
                let end = point.Item.Y + (sign == 0 ? 0 : sign * reach(line.Index, point.Index))
                where double.IsFinite(end)
                select end,
            ];
            double margin = Math.Max(0.05 * (ends.Max() - ends.Min()), 1e-6);
            (model.Axes[^1].Minimum, model.Axes[^1].Maximum) = (ends.Min() - margin, ends.Max() + margin);
        }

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
            if (reach is not null)
                model.Series.Add(
                    Bars(
                        color,
                        points.Select((point, i) => new ScatterErrorPoint(point.X, point.Y, 0, reach(index, i)))
                    )
                );
        }

        double legendRows = Math.Ceiling(lines.Sum(line => 60 + (8 * Plain(line.Name).Length)) / 520.0);
        return Export(model, 370 + (20 * legendRows));
    }

    /// <summary>A row for each value, with its error bar, beside a line at zero.</summary>
    public static string Intervals(
        string heading,
        string title,
        IReadOnlyList<(string Name, double Value, double Reach)> rows
    )
    {
        var (model, color) = (Blank(heading), OxyColor.Parse(Colors[0]));
        var shown = rows.Index().Where(row => double.IsFinite(row.Item.Value)).ToArray();
        var (values, names) = (Axis(AxisPosition.Bottom, Plain(title), 0), Axis(AxisPosition.Left, "", 0));
        double farthest = shown
            .Select(row => Math.Abs(row.Item.Value) + (double.IsFinite(row.Item.Reach) ? row.Item.Reach : 0))
            .Append(1e-6)
            .Max();
        (values.Minimum, values.Maximum, values.ExtraGridlines) = (-1.1 * farthest, 1.1 * farthest, [0]);
        (values.ExtraGridlineStyle, values.ExtraGridlineColor) = (LineStyle.Solid, OxyColors.Black);
        (names.Minimum, names.Maximum, names.MajorStep) = (0.5 - rows.Count, 0.5, 1);
        names.LabelFormatter = place => Plain(rows.ElementAtOrDefault((int)Math.Round(-place)).Name ?? "");
        model.Axes.Add(values);
        model.Axes.Add(names);
        var dots = new ScatterSeries
        {
            MarkerType = MarkerType.Circle,
            MarkerFill = color,
            MarkerSize = 4,
        };
        dots.Points.AddRange(shown.Select(row => new ScatterPoint(row.Item.Value, -row.Index)));
        model.Series.Add(dots);
        model.Series.Add(
            Bars(color, shown.Select(row => new ScatterErrorPoint(row.Item.Value, -row.Index, row.Item.Reach, 0)))
        );
        return Export(model, 90 + (34 * rows.Count));
    }

    /// <summary>Moves each line a little along x, so that no error bar hides another.</summary>
    private static (string Name, (double X, double Y)[] Points)[] SideBySide(
        IReadOnlyList<(string Name, (double X, double Y)[] Points)> lines
    )
    {
        // Shares of the axis, and of the least distance between two points.
        const double EachLine = 0.014,
            AllLines = 0.5;
        double[] places = [.. lines.SelectMany(line => line.Points, (_, point) => point.X).Distinct().Order()];
        double step = Math.Min(
            EachLine * (places[^1] - places[0]),
            AllLines * places.Zip(places.Skip(1), (a, b) => b - a).DefaultIfEmpty().Min() / lines.Count
        );
        return
        [
            .. lines.Select(
                (line, i) =>
                    (
                        line.Name,
                        Array.ConvertAll(line.Points, point =>
                            (point.X + (step * (i - ((lines.Count - 1) / 2.0))), point.Y)
                        )
                    )
            ),
        ];
    }

    private static PlotModel Blank(string? heading) =>
        new()
        {
            Subtitle = heading is null ? null : Plain(heading),
            SubtitleFontSize = 13,
            Background = OxyColors.White,
            DefaultFont = "Helvetica",
            DefaultFontSize = 13,
            Culture = CultureInfo.InvariantCulture,
            PlotAreaBorderColor = OxyColors.Gray,
            Padding = new(12),
        };

    private static ScatterErrorSeries Bars(OxyColor color, IEnumerable<ScatterErrorPoint> points)
    {
        var bars = new ScatterErrorSeries
        {
            MarkerType = MarkerType.None,
            ErrorBarColor = color,
            ErrorBarStrokeThickness = 1.5,
        };

        // OxyPlot takes a bar's whole length, and we have its reach to either side.
        points = points.Select(point => new ScatterErrorPoint(point.X, point.Y, 2 * point.ErrorX, 2 * point.ErrorY));
        bars.Points.AddRange(points.Where(point => double.IsFinite(point.X + point.Y + point.ErrorX + point.ErrorY)));
        return bars;
    }

    private static string Export(PlotModel model, double height) =>
        SvgExporter
            .ExportToString(model, 640, height + (model.Subtitle is null ? 0 : 24), isDocument: true, new RoomyText())
            .TrimStart('\uFEFF');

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
