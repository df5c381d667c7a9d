using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Local;

/// <summary>The one loop over local windows: tiles on all cores, a vector of pixels at a time.</summary>
/// <param name="pages">The pages that a window spans, each with the same square.</param>
/// <param name="side">The side of that square.</param>
/// <param name="result">Where the estimates go.</param>
/// <param name="run">The threads.</param>
internal abstract unsafe class WindowJob(PlanarImage[] pages, int side, PlanarImage result, RunOptions run) : IVectorJob
{
    private const int TileWidth = 512,
        TileHeight = 32;

    /// <summary>The priors of one tile take about so many floats.</summary>
    private const int PriorsPerTile = 1 << 21;

    /// <summary>Gives the weights of a tile's windows, as a plane for each sample. Null means equal weights.</summary>
    public Func<Tile, Workspace, PlanarImage>? Priors { get; init; }

    /// <summary>An even number of samples is followed by one of no weight.</summary>
    private int Count => (side * side * pages.Length) | 1;

    void IVectorJob.Run<T>()
    {
        int width = Priors is null ? TileWidth : Math.Clamp(PriorsPerTile / Count / TileHeight, T.Lanes, TileWidth);
        var tiling = Tiling.Of(result, width, TileHeight);
        var estimator = Estimator<T>();
        Scheduler.For(tiling.Count, run, scratch => tile => Run(estimator, tiling[tile], scratch));
    }

    /// <summary>Called once, before any window.</summary>
    protected abstract IWindowEstimator<T> Estimator<T>()
        where T : unmanaged, IVector<T>;

    /// <summary>Lanes beyond the tile repeat its last pixel.</summary>
    [MethodImpl(Jit.Hot)]
    private static void LoadPriors<T>(PlanarImage priors, int x, int y, T* target)
        where T : unmanaged, IVector<T>
    {
        int count = Math.Min(T.Lanes, priors.Width - x);
        for (int i = 0; i < priors.Channels; i++)
        {
            var weights = priors.Row(y, i).Slice(x, count);
            target[i] = T.All(weights[^1]);
            weights.CopyTo(new(target + i, count));
        }
    }

    [MethodImpl(Jit.Hot)]
    private void Run<T>(IWindowEstimator<T> estimator, Tile tile, Scratch scratch)
        where T : unmanaged, IVector<T>
    {
        int width = Vectors.RoundUp(tile.Width, T.Lanes),
            stride = width + side - 1,
            rows = tile.Height + side - 1;
        int count = Count,
            channels = pages[0].Channels,
            planes = channels * pages.Length;
        float* block = scratch.Take<float>(stride * rows * planes),
            lines = scratch.Take<float>(width * result.Channels);
        for (int row = 0; row < rows * planes; row++)
        {
            var (channel, page) = Math.DivRem(row / rows, pages.Length);
            Borders.Read(
                pages[page],
                channel,
                tile.X - (side / 2),
                tile.Y - (side / 2) + (row % rows),
                new(block + (row * stride), stride)
            );
        }

        using var workspace = new Workspace();
        var priors = Priors?.Invoke(tile, workspace);
        T* spare = scratch.TakeZeros<T>(Window<T>.SpareFor(count, channels)),
            estimate = scratch.TakeZeros<T>(result.Channels + 3);
        var window = new Window<T>(
            scratch.Take<T>(count * channels),
            count,
            channels,
            spare,
            priors is null ? null : scratch.TakeZeros<T>(count)
        );
        for (int y = 0; y < tile.Height; y++)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            for (int x = 0; x < width; x += T.Lanes)
            {
                LoadSamples(block + (y * stride) + x, stride, rows, window);
                if (priors is not null)
                    LoadPriors(priors, x, y, window.Priors);
                estimator.Estimate(window, estimate);
                for (int channel = 0; channel < result.Channels; channel++)
                    T.Store(lines + (channel * width) + x, estimate[channel]);
            }

            for (int channel = 0; channel < result.Channels; channel++)
                new Span<float>(lines + (channel * width), tile.Width).CopyTo(
                    result.Row(tile.Y + y, channel)[tile.X..]
                );
        }
    }

    [MethodImpl(Jit.Inline)]
    private void LoadSamples<T>(float* plane, int stride, int rows, Window<T> window)
        where T : unmanaged, IVector<T>
    {
        T* sample = window.Samples;
        for (int channel = 0; channel < window.Channels; channel++)
        {
            for (int page = 0; page < pages.Length; page++, plane += rows * stride)
            {
                for (float* line = plane; line < plane + (side * stride); line += stride)
                {
                    for (int dx = 0; dx < side; dx++)
                        *sample++ = T.Load(line + dx);
                }
            }

            if (pages.Length % 2 == 0)
            {
                *sample = sample[-1];
                sample++;
            }
        }
    }
}
