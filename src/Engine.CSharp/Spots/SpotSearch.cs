using System.Numerics;
using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Spots;

/// <summary>
/// Finds the spots of one tile. A spot's score is a matched filter's response to the residual, plus its response to
/// what the estimate still shows above its surround, over the noise of that response.
/// </summary>
internal sealed unsafe class SpotSearch<T>(SpotPlanes<T> planes, SpotPage own, SpotNoise noise, Scratch scratch)
    where T : unmanaged, IVector<T>
{
    /// <summary>Of the many lines, only those that lost this much, in σ, are looked at.</summary>
    private const float LeastRemovedOfMany = 2.75f;

    /// <summary>A spot that lost less than this share of itself needs no help.</summary>
    private const float LeastShare = 0.15f;

    /// <summary>The spread around a spot is measured on 48 samples, which may err by so much.</summary>
    private const float SpreadSlack = 1.1f;

    private const int Margin = SpotPlanes<T>.Margin;

    private readonly Tile tile = planes.Tile;
    private readonly int stride = planes.Stride;
    private readonly float* line = SpotPlanes<T>.Planes(planes.Tile, 1, scratch),
        spare = SpotPlanes<T>.Planes(planes.Tile, 1, scratch);

    /// <summary>Where in a plane each vector starts that has a strong response.</summary>
    private readonly int* strong = scratch.Take<int>((planes.Stride * planes.Tile.Height / T.Lanes) + 1);

    private Spot place;
    private float* estimate;

    public List<Spot> Found { get; } = [];

    /// <summary>Searches the loaded channel under one profile, whose residual it uses up.</summary>
    public void Run(int profile, Range dots, bool withLines)
    {
        place = new(Template.Dots[0], planes.Profiles[profile], planes.Channel, 0, 0);
        estimate = planes.Estimate(profile);
        float* response = planes.Residual(profile);
        var (first, count) = dots.GetOffsetAndLength(Template.Dots.Length);
        for (int i = 0; i < first + count; i++)
        {
            var dot = Template.Dots[i];
            Filter(response, response, dot.Passes, Template.Reach);
            if (i >= first && !(noise.HasImpulses && i == 0))
                Screen(response, dot, SpotTest.LeastRemoved);
            foreach (var each in withLines && !(noise.IsBrief && i > 0) ? dot.Lines : [])
            {
                Filter(response, line, each.Passes, margin: 2);
                Screen(line, each, LeastRemovedOfMany);
            }
        }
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
        nint step = (pass.Dy * stride) + pass.Dx;
        T side = T.All(pass.Side),
            middle = T.All(1 - (2 * pass.Side));
        for (
            nint i = (-margin * stride) - Margin, end = ((tile.Height + margin) * stride) - Margin;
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
        // A list is made without branches, which noise would make unpredictable.
        int* end = strong;
        for (int row = 0, rows = tile.Height * stride, width = tile.Width; row < rows; row += stride)
        {
            for (int at = row; at < row + width; at += T.Lanes)
            {
                *end = at;
                end += (uint)-T.Bits(T.Less(limit, T.Abs(T.Load(responses + at)))) >> 31;
            }
        }

        for (int* next = strong; next < end; next++)
        {
            float* at = responses + *next;
            T beside = T.Max(T.Abs(T.Load(at - 1)), T.Abs(T.Load(at + 1))),
                above = T.Max(T.Abs(T.Load(at - stride)), T.Abs(T.Load(at + stride)));
            uint peaks = T.Bits(T.Less(T.Max(T.Max(beside, above), limit), T.Abs(T.Load(at))));
            for (; peaks != 0; peaks &= peaks - 1)
            {
                var (y, x) = Math.DivRem(*next + BitOperations.TrailingZeroCount(peaks), stride);
                if (x < tile.Width)
                    Examine(template, responses, x, y, deviation);
            }
        }
    }

    /// <summary>Scores a peak of the response, by ever dearer steps for as long as it may be a spot.</summary>
    [MethodImpl(Jit.Hot)]
    private void Examine(Template template, float* responses, int x, int y, float deviation)
    {
        float removed = responses[(y * stride) + x] / template.Norm;
        float* middle = estimate + (y * stride) + x;
        int index = ((tile.Y + y) * own.Noisy.Width) + tile.X + x;
        float sign = MathF.CopySign(1, removed),
            sigma = own.SigmaAt(index),
            needed = (SpotTest.LeastScore - noise.Credit) * deviation,
            lacking = needed - Math.Abs(removed);

        // Opposite points cancel a slope. The highest pair is the background, so an edge or a long line shows nothing.
        float background = float.MinValue,
            lowest = float.MaxValue;
        foreach (var (dx, dy) in template.Surround)
        {
            float pair = sign * (middle[(dy * stride) + dx] + middle[-(dy * stride) - dx]) / 2;
            background = float.MaxNative(background, pair);
            lowest = float.MinNative(lowest, pair);
        }
        // An uneven background may be higher still between the points.
        background += background - lowest;
        if (lacking > 0 && (sign * *middle) - background < lacking * sigma * template.Norm)
            return;

        float shown = 0;
        foreach (var (dx, dy, tap) in template.Taps)
            shown += tap * ((sign * middle[(dy * stride) + dx]) - background);
        float whole = Math.Abs(removed) + Math.Max(shown / sigma, 0);
        if (whole <= needed || Math.Abs(removed) < LeastShare * whole)
            return;

        // Noise that rises with the tone is taken halfway up the feature.
        float tone = own.Estimate.Planes[0][index],
            rise = place.Channel == 0 ? noise.Rise(tone, tone + (removed * template.Peak * sigma / 2)) : 1;
        var spot = place with { Template = template, X = tile.X + x, Y = tile.Y + y };
        float spread = SpreadAround(spot, responses, deviation),
            score = noise.Credit + (whole / (Math.Max(rise, 1) * Math.Max(deviation, spread / SpreadSlack)));
        if (score > SpotTest.LeastScore)
            Found.Add(spot with { Score = score });
    }

    /// <summary>
    /// The standard deviation of the same response on a grid around a spot, from its mean size. It knows of what the
    /// model misses: tails, and noise that the pages share. Other spots count for no more than three times the noise.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private float SpreadAround(Spot spot, float* responses, float deviation)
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
            var (x, y) = (other.X - tile.X, other.Y - tile.Y);
            float response = (uint)x < (uint)tile.Width && (uint)y < (uint)tile.Height
                    ? responses[(y * stride) + x] / spot.Template.Norm
                    : other.Removed(noise.Limit),
                size = i == Side * Side / 2 ? 0 : Math.Abs(response);
            (sum, count) = (sum + Math.Min(size, 3 * deviation), count + (size > 0 ? 1 : 0));
        }

        return DeviationPerSize * sum / Math.Max(count, 1);
    }
}
