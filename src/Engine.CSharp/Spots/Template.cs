namespace NlmToolkit.Engine.Spots;

/// <summary>A filter of three taps: the middle one, and a side one at ±(Dx, Dy). They sum to 1.</summary>
internal readonly record struct Pass(int Dx, int Dy, float Side);

/// <summary>
/// The shape of a small feature, for a matched filter. It is its parent's shape after a pass or two, so that a whole
/// bank of responses costs little more than one.
/// </summary>
internal sealed class Template
{
    /// <summary>How far the widest template and its surround reach.</summary>
    public const int Reach = 9;

    /// <summary>The side tap of the binomial filter (¼, ½, ¼), and of the mean of three.</summary>
    private const float Binomial = 1 / 4f,
        Box = 1 / 3f;

    /// <summary>Laplace's law, whose excess kurtosis is 3, passes 10σ as often as Gauss's passes 5σ.</summary>
    private const double TailsPerKurtosis = 0.58;

    /// <summary>The directions of lines. The first four are also those of a round template's surround.</summary>
    private static readonly (int X, int Y)[] Directions =
    [
        (1, 0),
        (0, 1),
        (1, 1),
        (1, -1),
        (2, 1),
        (1, 2),
        (2, -1),
        (1, -2),
    ];

    private readonly Pass[] cascade;

    private Template(Template? parent, Pass[] passes, (int X, int Y)[] surround)
    {
        (Passes, Surround, cascade) = (passes, surround, [.. parent?.cascade ?? [], .. passes]);
        const int Side = (2 * Reach) + 1;
        var shape = new float[Side * Side];
        shape[shape.Length / 2] = 1;
        foreach (var (dx, dy, side) in cascade)
        {
            float[] before = [.. shape];
            for (int step = Math.Abs((dy * Side) + dx), i = step; i < shape.Length - step; i++)
                shape[i] += side * (before[i - step] + before[i + step] - (2 * before[i]));
        }

        var taps = new List<(int, int, float)>();
        float energy = 0;
        foreach (float tap in shape)
            energy += tap * tap;
        Norm = MathF.Sqrt(energy);
        for (int i = 0; i < shape.Length; i++)
        {
            if (shape[i] > 1e-6f)
                taps.Add(((i % Side) - Reach, (i / Side) - Reach, shape[i] / Norm));
        }

        (Taps, Peak) = ([.. taps], shape[shape.Length / 2] / Norm);
    }

    /// <summary>
    /// A single pixel, and then round spots with a σ of 0.7, 1.1, 1.8 and 3.3 pixels, each the parent of the next. The
    /// first has thin lines of 7 pixels as its children, and the second softer ones.
    /// </summary>
    public static Template[] Dots { get; } = MakeDots();

    /// <summary>What turns its parent's response into its own.</summary>
    public Pass[] Passes { get; }

    /// <summary>The shape, with a sum of squares of 1.</summary>
    public (int X, int Y, float Weight)[] Taps { get; }

    /// <summary>The middle one of those taps.</summary>
    public float Peak { get; }

    /// <summary>The norm of the passes' own taps, which sum to 1.</summary>
    public float Norm { get; }

    /// <summary>Offsets at which the background is read, each together with its opposite.</summary>
    public (int X, int Y)[] Surround { get; }

    public Template[] Lines { get; private init; } = [];

    /// <summary>For a line, the offset at which a longer one would go on.</summary>
    public (int X, int Y)? Onward { get; private init; }

    /// <summary>
    /// The factor on σ at which Gaussian noise would pass a spot's threshold as often as noise with an excess kurtosis
    /// does. The response keeps the sum of the taps' fourth powers of that.
    /// </summary>
    public double TailFactor(double kurtosis) =>
        1 + (TailsPerKurtosis * Math.Sqrt(kurtosis * Taps.Sum(tap => Math.Pow(tap.Weight, 4))));

    /// <summary>The gain of the taps at a frequency, in cycles a pixel.</summary>
    public double Gain(double across, double down)
    {
        double gain = 1 / Norm;
        foreach (var (dx, dy, side) in cascade)
            gain *= 1 + (2 * side * (double.CosPi(2 * ((across * dx) + (down * dy))) - 1));
        return gain;
    }

    private static Template[] MakeDots()
    {
        static Template Dot(
            Template? parent,
            int step,
            float side,
            int radius,
            Func<Template, Template[]>? lines = null
        )
        {
            int diagonal = (int)Math.Ceiling(radius / Math.Sqrt(2));
            Pass[] passes = parent is null ? [] : [new(step, 0, side), new(0, step, side)];
            (int, int)[] ring = [(radius, 0), (0, radius), (diagonal, diagonal), (diagonal, -diagonal)];
            return new(parent, passes, ring) { Lines = lines?.Invoke(new(parent, passes, ring)) ?? [] };
        }

        static Template Line(Template parent, (int X, int Y) way, params int[] steps)
        {
            int length = steps.Sum() + steps[0];
            (int X, int Y) end = (length * way.X, length * way.Y),
                side = Math.Abs(way.X * way.Y) == 2 ? (-way.Y, way.X) : (-2 * way.Y, 2 * way.X);
            return new(
                parent,
                [.. steps.Select(step => new Pass(step * way.X, step * way.Y, Box))],
                [side, end, (end.X + side.X, end.Y + side.Y), (end.X - side.X, end.Y - side.Y)]
            )
            {
                Onward = (end.X - (way.X * (steps[0] - 1)), end.Y - (way.Y * (steps[0] - 1))),
            };
        }

        var pixel = Dot(null, 0, 0, radius: 2, own => [.. Directions[..4].Select(way => Line(own, way, 1, 2))]);
        var small = Dot(pixel, 1, Binomial, radius: 3, own =>
            [.. Directions.Select((way, i) => Line(own, way, i < 4 ? 2 : 1))]
        );
        var medium = Dot(small, 1, Box, radius: 4);
        var large = Dot(medium, 2, Binomial, radius: 5);
        return [pixel, small, medium, large, Dot(large, 4, Binomial, radius: Reach)];
    }
}
