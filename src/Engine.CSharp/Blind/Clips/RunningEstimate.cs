using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Motion;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// A Kalman filter at each pixel of a clip. The estimate is moved onto the next frame, and their difference is the
/// <see cref="Innovation"/>. What that shows beyond noise is a change in the scene, and raises the share that the frame
/// gets. Variances are over the noise's. The constants were searched on generated clips.
/// </summary>
/// <param name="like">A frame.</param>
/// <param name="workspace">Lends its images.</param>
/// <param name="run">How the work is run.</param>
internal sealed class RunningEstimate(PlanarImage like, Workspace workspace, RunOptions run)
{
    /// <summary>A tile's planes stay in the cache.</summary>
    private const int TileWidth = 320,
        TileHeight = 56;

    /// <summary>The scene is taken to change by at least this variance, so that no error stays for ever.</summary>
    private const float LeastChange = 0.01f;

    /// <summary>A change counts beyond so much more than the noise's power, as it is and after the blur.</summary>
    private const float FineSlack = 0.2f,
        SoftSlack = 0.8f;

    /// <summary>Most change is soft, so that counts so many times.</summary>
    private const float SoftGain = 3;

    /// <summary>
    /// This share of a change stays in the estimate as error, and so much more is unknown to the filter.
    /// </summary>
    private const float ChangeKept = 0.5f,
        LeastError = 0.03f;

    /// <summary>The estimate's error.</summary>
    private PlanarImage variances = workspace.Take(like.Width, like.Height, 1);

    /// <summary>The values that were given out before these, which a later stage may still be reading.</summary>
    private PlanarImage? earlier;
    private bool isGivenOut;

    public PlanarImage Values { get; private set; } = workspace.Like(like);

    public void Restart(WorkingLayer layer)
    {
        SpareValues();
        Scans.Copy(layer.Noisy, Values, run);
        variances.Plane(0).Fill(1);
    }

    /// <summary>Raises the error, up to that of a single frame.</summary>
    public void Doubt(float factor) => Spans.Scale(variances.Plane(0), factor, limit: 1);

    public void Update(WorkingLayer layer, MotionField motion)
    {
        PlanarImage moved = workspace.Like(Values),
            errors = variances;
        variances = workspace.Like(errors);
        Compensation.Run(Values, motion, moved, run);
        SpareValues();
        var whole = motion.Rounded();
        var sigmas = SigmasAt(layer, moved);
        workspace.Release(layer.Movers);
        layer.Movers = FaintMovers.CatchUp(layer, moved, sigmas, run);
        var innovation = new Innovation(layer, moved, sigmas);
        var tiles = Tiling.Of(like, TileWidth, TileHeight);
        Scheduler.For(tiles.Count, run, scratch => index => Blend(innovation, errors, whole, tiles[index], scratch));
        Array.ForEach([moved, errors, sigmas], workspace.Release);
    }

    /// <summary>
    /// The values, which hold until they are given out twice more, and a new image of the reciprocal of their σ.
    /// </summary>
    public (PlanarImage Values, PlanarImage Factors) GiveOut(WorkingLayer layer)
    {
        isGivenOut = true;
        var sigmas = SigmasAt(layer, Values);
        var factors = sigmas ?? workspace.Like(variances);
        Scheduler.Bands(like.Width, like.Height, run, (first, end) =>
        {
            var band = (first * like.Width)..(end * like.Width);
            if (sigmas is null)
                factors.Plane(0)[band].Fill(layer.Setup.Sigma);
            Spans.Apply<Factor>(factors.Plane(0)[band], variances.Plane(0)[band], variances.Plane(0)[band]);
        });
        return (Values, factors);
    }

    /// <summary>
    /// From a row's pooled powers, gives the frame's shares, and renews the errors. All are whole vectors.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private static void Weigh(
        Innovation innovation,
        Span<float> fine,
        Span<float> soft,
        Span<float> rowErrors,
        Span<float> shares
    )
    {
        Span<Vector<float>> gains = MemoryMarshal.Cast<float, Vector<float>>(shares),
            errors = MemoryMarshal.Cast<float, Vector<float>>(rowErrors),
            fines = MemoryMarshal.Cast<float, Vector<float>>(fine),
            softs = MemoryMarshal.Cast<float, Vector<float>>(soft);
        Vector<float> one = Vector<float>.One,
            fineNoise = new(1 + (FineSlack * innovation.Scatter));
        float perPower = 1 / innovation.FinePower,
            softNoise = (1 + (SoftSlack * MathF.Sqrt(innovation.Scatter))) * innovation.SoftPower * perPower;
        for (int i = 0; i < errors.Length; i++)
        {
            var change = Vector.MaxNative(
                (fines[i] * perPower) - fineNoise - errors[i],
                SoftGain * ((softs[i] * perPower) - (softNoise * (one + errors[i])))
            );

            // The square lets a clear change through whole. The bound keeps it within a float's range.
            change = Vector.ClampNative(change, default, new(1e6f));
            change = (change * (one + change)) + new Vector<float>(LeastChange);
            var old = one / (errors[i] + change + one);
            gains[i] = one - old;
            errors[i] = (gains[i] * gains[i]) + (old * old * (errors[i] + (ChangeKept * change)));
        }
    }

    /// <summary>Takes other memory for the values, if these were given out.</summary>
    private void SpareValues()
    {
        if (isGivenOut)
            (Values, earlier, isGivenOut) = (earlier ?? workspace.Like(like), Values, false);
    }

    /// <summary>Null where the level is uniform.</summary>
    private PlanarImage? SigmasAt(WorkingLayer layer, PlanarImage tones) =>
        layer.Levels.IsUniform ? null : layer.SigmaAt(tones, layer.Levels, workspace.Like(variances), run);

    private unsafe void Blend(Innovation innovation, PlanarImage errors, Warp motion, Tile tile, Scratch scratch)
    {
        int length = Vectors.RoundUp(tile.Width, Vector<float>.Count);
        Span<float> rowErrors = new(scratch.TakeZeros<float>(length), length),
            shares = new(scratch.Take<float>(length), length);
        var columns = tile.X..(tile.X + tile.Width);
        var powers = innovation.In(tile, scratch);
        for (int y = tile.Y; y < tile.Y + tile.Height; y++)
        {
            motion.Read(errors, 0, tile.X, y, rowErrors[..tile.Width]);
            int start = (y - tile.Y) * powers.Stride;
            Weigh(innovation, powers.Fine[start..], powers.Soft[start..], rowErrors, shares);
            rowErrors[..tile.Width].CopyTo(variances.Row(y)[columns]);
            Cache.FetchAhead(variances.Row(y)[columns], like.Width);
            for (int channel = 0; channel < like.Channels; channel++)
            {
                var values = Values.Row(y, channel)[columns];
                Cache.FetchAhead(values, like.Width);
                Spans.Lerp(
                    values,
                    innovation.Moved.Row(y, channel)[columns],
                    innovation.Frame.Row(y, channel)[columns],
                    shares
                );
            }
        }
    }

    private readonly struct Factor : Spans.IRule
    {
        public static Vector<float> Of(Vector<float> old, Vector<float> a, Vector<float> b) =>
            Vector<float>.One / (old * Vector.SquareRoot(a + new Vector<float>(LeastError)));
    }
}
