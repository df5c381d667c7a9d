using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Local;

/// <summary>
/// The windows of a vector of neighbouring pixels. Channel c's samples start at Samples[c·Count], row after row.
/// </summary>
internal readonly unsafe struct Window<T>(T* samples, int count, int channels, T* spare)
    where T : unmanaged
{
    public readonly T* Samples = samples;
    public readonly int Count = count,
        Channels = channels;

    /// <summary>Working room for 2·Count + 2·Channels + 8 vectors.</summary>
    public readonly T* Spare = spare;
}

internal unsafe interface IWindowEstimator<T>
    where T : unmanaged
{
    /// <summary>Writes one vector for each channel of the result. It is called from several threads.</summary>
    void Estimate(Window<T> window, T* estimate);
}

/// <summary>The one loop over local windows: tiles on all cores, a vector of pixels at a time.</summary>
internal abstract unsafe class WindowJob(PlanarImage image, int side, PlanarImage result, RunOptions run) : IVectorJob
{
    void IVectorJob.Run<T>()
    {
        var tiling = Tiling.Of(image, 512, 32);
        var estimator = Estimator<T>();
        Scheduler.For(tiling.Count, run, scratch => tile => Run(estimator, tiling[tile], scratch));
    }

    /// <summary>Called once, before any window.</summary>
    protected abstract IWindowEstimator<T> Estimator<T>()
        where T : unmanaged, IVector<T>;

    [MethodImpl(Jit.Hot)]
    private void Run<T>(IWindowEstimator<T> estimator, Tile tile, Scratch scratch)
        where T : unmanaged, IVector<T>
    {
        int width = Vectors.RoundUp(tile.Width, T.Lanes),
            stride = width + side - 1,
            rows = tile.Height + side - 1;
        int count = side * side,
            channels = image.Channels;
        float* block = scratch.Take<float>(stride * rows * channels),
            lines = scratch.Take<float>(width * result.Channels);
        for (int row = 0; row < rows * channels; row++)
            Borders.Read(
                image,
                row / rows,
                tile.X - (side / 2),
                tile.Y - (side / 2) + (row % rows),
                new(block + (row * stride), stride)
            );

        var window = new Window<T>(
            scratch.Take<T>(count * channels),
            count,
            channels,
            scratch.TakeZeros<T>((2 * count) + (2 * channels) + 8)
        );
        T* estimate = scratch.TakeZeros<T>(result.Channels + 3);
        for (int y = 0; y < tile.Height; y++)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            for (int x = 0; x < width; x += T.Lanes)
            {
                T* sample = window.Samples;
                for (int channel = 0; channel < channels; channel++)
                {
                    float* corner = block + (((channel * rows) + y) * stride) + x;
                    for (int dy = 0; dy < side; dy++, corner += stride)
                    {
                        for (int dx = 0; dx < side; dx++)
                            *sample++ = T.Load(corner + dx);
                    }
                }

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
}
