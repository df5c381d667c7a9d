using NlmToolkit.Engine;

namespace NlmToolkit.Benchmarks;

/// <summary>The clean pictures that the situations show.</summary>
internal sealed partial class Situations
{
    private PlanarImage Crop(Random random, int side)
    {
        var photo = photographs[random.Next(photographs.Length)];
        return photo.Crop(random.Next(photo.Width - side + 1), random.Next(photo.Height - side + 1), side, side);
    }

    /// <summary>One in five is half of one scene and half of another.</summary>
    private PlanarImage Scene(Random random, int side)
    {
        var first = Plain(random, side);
        if (random.Next(5) > 0)
            return first;
        var second = Plain(random, side);
        var part = Grain(first, side / 8.0, random).Map(value => value > 0.5 ? 1 : 0);
        return first
            + (
                Between(random, 0.2, 1)
                * Deviation(first)
                / Math.Max(Deviation(second), 1e-9)
                * second
                * Blurred(part, 1)
            );
    }

    private PlanarImage Plain(Random random, int side)
    {
        var blank = new PlanarImage(side, side);
        var (angle, wave, field) = (
            Between(random, 0, Math.PI),
            2 * Math.PI / Math.Pow(2, Between(random, 1.2, 4.2)),
            Grain(blank, Between(random, 4, 30), random)
        );
        double Phase(int x, int y, double turn) => wave * ((x * Math.Cos(angle + turn)) + (y * Math.Sin(angle + turn)));
        double[] turns = random.Next(2) == 0 ? [0, Math.PI / 2] : [0, Math.PI / 3, 2 * Math.PI / 3],
            tones = [.. Enumerable.Range(0, 64).Select(_ => random.NextDouble())];
        double size = Between(random, 1, 10),
            pace = random.NextDouble();
        return random.Next(11) switch
        {
            0 => Crop(random, side).Channel(1).Clone(),
            1 or 2 => Blurred(Crop(random, side).Channel(1), Between(random, 0.6, 3.5)),
            3 => Drawn(side, (x, y) => Math.Exp(1.2 * turns.Sum(turn => Math.Cos(Phase(x, y, turn))))),
            4 => Stars(blank, random),
            5 => Drawn(side, (x, y) => Math.Cos((size * field[x, y]) + (Math.Min(1.5 * pace, 1) * Phase(x, y, 0)))),
            6 => Blurred(
                Drawn(side, (x, y) =>
                    tones[
                        (int)(Math.Abs((Phase(x, y, 0) / 4) + field[x, y] + (0.4 * Math.Sin(Phase(x, y, 0) / 3))) % 64)
                    ]
                ),
                Between(random, 0.5, 1.5)
            ),
            7 => Blurred(Print(side, random), Between(random, 0.3, 1)),
            8 => Blurred(
                field.Map(value => value > 0.3 ? 1 : 0) * (Grain(blank, size / 3, random) + 4),
                Between(random, 0.8, 2)
            ),
            9 => Grain(blank, Between(random, 3, 10), random).Map(value => MathF.Exp(-value * value * (float)size * 6))
                * field.Map(MathF.Exp),
            _ => field + (pace * Grain(blank, size / 2, random)),
        };
    }

    private static PlanarImage Stars(PlanarImage sky, Random random)
    {
        for (int count = 1 + (int)(sky.Area * Math.Pow(10, Between(random, -3, -0.8))); count > 0; count--)
            sky.Planes[0][random.Next(sky.Area)] += (float)(1 / Between(random, 0.03, 1));
        return Blurred(sky, Between(random, 0.9, 2.2));
    }

    /// <summary>Rows of glyphs from a small alphabet, each of a few bent strokes of a round pen.</summary>
    private static PlanarImage Print(int side, Random random)
    {
        var sheet = new PlanarImage(side, side);
        int size = random.Next(6, 20),
            leading = (int)(size * Between(random, 1.4, 2.4));
        double pen = Between(random, 0.45, 1 + (size / 16.0)),
            bend = Between(random, 0, 0.5);
        void Dab(double x, double y)
        {
            for (int row = (int)Math.Max(y - pen - 1, 0); row < Math.Min(y + pen + 1, side); row++)
            {
                for (int column = (int)Math.Max(x - pen - 1, 0); column < Math.Min(x + pen + 1, side); column++)
                {
                    double cover = Math.Min(pen + 0.5 - double.Hypot(column - x, row - y), 1);
                    sheet[column, row] = Math.Min(sheet[column, row], (float)-cover);
                }
            }
        }

        for (int y = 3; y + size < side; y += leading)
        {
            for (int x = 1; x + size < side; x += size + 3)
            {
                var glyph = new Random(random.Next(26));
                for (int stroke = 0; stroke < 3; stroke++)
                {
                    int[] ends = [.. Enumerable.Range(0, 4).Select(_ => glyph.Next(3) * (size - 1) / 2)];
                    double bow = bend * (glyph.Next(3) - 1);
                    for (double along = 0; along <= 1; along += 0.5 / size)
                        Dab(
                            x
                                + double.Lerp(ends[0], ends[1], along)
                                + (bow * double.SinPi(along) * (ends[3] - ends[2])),
                            y + double.Lerp(ends[2], ends[3], along) - (bow * double.SinPi(along) * (ends[1] - ends[0]))
                        );
                }
            }
        }

        return sheet;
    }
}
