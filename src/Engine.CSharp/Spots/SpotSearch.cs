using System.Numerics;
using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Spots;

/// <summary>
/// Finds the spots of one tile. A spot's score is a matched filter's response to the residual, plus its response to
/// what the estimate still shows above its surround, over the noise of that response.
/// </summary>
internal sealed unsafe class SpotSearch<T>(Tile tile, SpotNoise noise, Scratch scratch)
    where T : unmanaged, IVector<T>
{
    /// <summary>The planes of such a tile stay in the second-level cache.</summary>
    public const int TileWidth = 272,
        TileHeight = 96;

    /// <summary>There are many lines to try, so only those that lost this much, in σ, are looked at.</summary>
    private const float LeastRemovedOfLine = 2.75f;

    /// <summary>A spot that lost less than this share of itself needs no help.</summary>
    private const float LeastShare = 0.15f;

    /// <summary>The spread around a spot is measured on 48 samples, which may err by so much.</summary>
    private const float SpreadSlack = 1.1f;

    private const int Margin = 16,
        Stride = TileWidth + (2 * Margin);

    /// <summary>Beyond the rows that matter, as many again as a pass may read.</summary>
    private const int PlaneSize = Stride * (TileHeight + (4 * Template.Reach));

    private readonly float* estimate = Plane(scratch),
        response = Plane(scratch),
        line = Plane(scratch),
        spare = Plane(scratch),
        levels = scratch.Take<float>(Stride);

    private Spot place;
    private SpotPage? own;

    public List<Spot> Found { get; } = [];

    public void Run((SpotPage, float)[] pages, SpotPage center, int channel, Range dots, bool withLines)
    {
        (place, own) = (new(Template.Dots[0], pages, channel, 0, 0), center);
        Load();
        var (first, count) = dots.GetOffsetAndLength(Template.Dots.Length);
        for (int i = 0; i < first + count; i++)
        {
            var dot = Template.Dots[i];
            Filter(response, response, dot.Passes, Template.Reach);
            if (i >= first && !(noise.HasImpulses && i == 0))
                Screen(response, dot, SpotTest.LeastRemoved);
            foreach (var each in withLines ? dot.Lines : [])
            {
                Filter(response, line, each.Passes, margin: 2);
                Screen(line, each, LeastRemovedOfLine);
            }
        }
    }

    /// <summary>A plane's pointer is to the tile's corner.</summary>
    private static float* Plane(Scratch scratch) =>
        scratch.TakeZeros<float>(PlaneSize) + (2 * Template.Reach * Stride) + Margin;

    /// <summary>
    /// The weighted sums over the pages of the estimate, mirrored, and of the residual, which ends in zeros.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private void Load()
    {
        var image = own!.Noisy;
        int left = Math.Max(tile.X - Margin, 0),
            length = Math.Min(tile.X + tile.Width + Margin, image.Width) - left;
        Span<float> row = new(levels, Stride);
        for (int y = -Template.Reach; y < tile.Height + Template.Reach; y++)
        {
            Span<float> estimates = new(estimate + (y * Stride) - Margin, Stride),
                residuals = new(response + (y * Stride) - Margin, Stride);
            estimates.Clear();
            residuals.Clear();
            foreach (var (page, weight) in place.Pages)
            {
                Borders.Read(page.Estimate, place.Channel, tile.X - Margin, tile.Y + y, row);
                Spans.Add(estimates, row, weight);
                if ((uint)(tile.Y + y) < (uint)image.Height)
                    AddResiduals(
                        page,
                        weight,
                        ((tile.Y + y) * image.Width) + left,
                        residuals.Slice(left - tile.X + Margin, length)
                    );
            }
        }
    }

    [MethodImpl(Jit.Hot)]
    private void AddResiduals(SpotPage page, float weight, int start, Span<float> sums)
    {
        int i = 0;
        Vector<float> limit = new(noise.Limit),
            precision = new(1 / page.Sigma);
        float[] noisy = page.Noisy.Planes[place.Channel],
            filtered = page.Estimate.Planes[place.Channel];
        float[]? sigmas = page.SigmaMap?.Planes[0],
            gaps = page.Gaps?.Planes[0];
        for (; i + Vector<float>.Count <= sums.Length; i += Vector<float>.Count)
        {
            var removed = new Vector<float>(noisy, start + i) - new Vector<float>(filtered, start + i);
            removed = sigmas is null ? removed * precision : removed / new Vector<float>(sigmas, start + i);
            if (gaps is not null)
                removed &= Vector.IsFinite(new Vector<float>(gaps, start + i));
            (new Vector<float>(sums[i..]) + (weight * Vector.ClampNative(removed, -limit, limit))).CopyTo(sums[i..]);
        }

        for (; i < sums.Length; i++)
            sums[i] += weight * Math.Clamp(page.Residual(place.Channel, start + i), -noise.Limit, noise.Limit);
    }

    /// <summary>Applies up to two passes, for the tile's rows and so many more. Two may be applied in place.</summary>
    private void Filter(float* source, float* target, Pass[] passes, int margin)
    {
        if (passes.Length == 2)
            Filter(source, spare, passes[0], margin + Math.Abs(passes[1].Dy));
        if (passes.Length > 0)
            Filter(passes.Length == 2 ? spare : source, target, passes[^1], margin);
    }

    [MethodImpl(Jit.Hot)]
    private void Filter(float* source, float* target, Pass pass, int margin)
    {
        nint step = (pass.Dy * Stride) + pass.Dx;
        T side = T.All(pass.Side),
            middle = T.All(1 - (2 * pass.Side));
        for (
            nint i = (-margin * Stride) - Margin, end = ((tile.Height + margin) * Stride) - Margin;
            i < end;
            i += T.Lanes
        )
            T.Store(
                target + i,
                T.AddProduct(T.Load(source + i) * middle, T.Load(source + i - step) + T.Load(source + i + step), side)
            );
    }

    /// <summary>Looks at each pixel whose response is over the least, and stronger than its four neighbours'.</summary>
    [MethodImpl(Jit.Hot)]
    private void Screen(float* responses, Template template, float least)
    {
        float deviation = noise.Deviation(template, place.Channel);
        var limit = T.All(least * deviation * template.Norm);
        for (int y = 0; y < tile.Height; y++)
        {
            float* row = responses + (y * Stride);
            for (int x = 0; x < tile.Width; x += T.Lanes)
            {
                T size = T.Abs(T.Load(row + x)),
                    beside = T.Max(T.Abs(T.Load(row + x - 1)), T.Abs(T.Load(row + x + 1))),
                    above = T.Max(T.Abs(T.Load(row + x - Stride)), T.Abs(T.Load(row + x + Stride)));
                for (
                    uint peaks = T.Bits(T.Less(T.Max(T.Max(beside, above), limit), size));
                    peaks != 0;
                    peaks &= peaks - 1
                )
                {
                    int column = x + BitOperations.TrailingZeroCount(peaks);
                    if (column < tile.Width)
                        Examine(template, column, y, row[column] / template.Norm, deviation);
                }
            }
        }
    }

    /// <summary>Scores a peak of the response, by ever dearer steps for as long as it may be a spot.</summary>
    [MethodImpl(Jit.Hot)]
    private void Examine(Template template, int x, int y, float removed, float deviation)
    {
        float* middle = estimate + (y * Stride) + x;
        int index = ((tile.Y + y) * own!.Noisy.Width) + tile.X + x;
        float sign = MathF.CopySign(1, removed),
            sigma = own.SigmaAt(index),
            lacking = (SpotTest.LeastScore * deviation) - Math.Abs(removed);

        // Opposite points cancel a slope. The highest pair is the ground, so an edge or a long line shows nothing.
        float ground = float.MinValue,
            lowest = float.MaxValue;
        foreach (var (dx, dy) in template.Surround)
        {
            float pair = sign * (middle[(dy * Stride) + dx] + middle[-(dy * Stride) - dx]) / 2;
            ground = float.MaxNative(ground, pair);
            lowest = float.MinNative(lowest, pair);
        }
        // An uneven ground may be higher still between the points.
        ground += ground - lowest;
        if (lacking > 0 && (sign * *middle) - ground < lacking * sigma * template.Norm)
            return;

        float shown = 0;
        foreach (var (dx, dy, tap) in template.Taps)
            shown += tap * ((sign * middle[(dy * Stride) + dx]) - ground);
        float whole = Math.Abs(removed) + Math.Max(shown / sigma, 0);
        if (whole <= SpotTest.LeastScore * deviation || Math.Abs(removed) < LeastShare * whole)
            return;

        // Noise that rises with the tone is taken halfway up the feature.
        float tone = own.Estimate.Planes[0][index],
            rise = place.Channel == 0 ? noise.Rise(tone, tone + (removed * template.Peak * sigma / 2)) : 1;
        var spot = place with { Template = template, X = tile.X + x, Y = tile.Y + y };
        float score = whole / (Math.Max(rise, 1) * Math.Max(deviation, SpreadAround(spot, deviation) / SpreadSlack));
        if (score > SpotTest.LeastScore)
            Found.Add(spot with { Score = score });
    }

    /// <summary>
    /// The standard deviation of the same response on a grid around a spot, from its mean size. It knows of what the
    /// model misses: tails, and noise that the pages share. Other spots count for no more than three times the noise.
    /// </summary>
    private float SpreadAround(Spot spot, float deviation)
    {
        const int Side = 7;
        const float DeviationPerSize = 1.2533f;
        int step = Math.Max(spot.Template.Surround.Max(offset => Math.Abs(offset.X)), 3);
        float sum = 0,
            count = 0;
        for (int i = 0; i < Side * Side; i++)
        {
            var other = spot with
            {
                X = spot.X + (((i % Side) - (Side / 2)) * step),
                Y = spot.Y + (((i / Side) - (Side / 2)) * step),
            };
            float size = i == Side * Side / 2 ? 0 : Math.Abs(other.Removed(noise.Limit));
            (sum, count) = (sum + Math.Min(size, 3 * deviation), count + (size > 0 ? 1 : 0));
        }

        return DeviationPerSize * sum / Math.Max(count, 1);
    }
}
