namespace NlmToolkit.Engine.Local;

/// <summary>
/// The windows of a vector of neighbouring pixels. Channel c's samples start at Samples[c·Count], row after row.
/// </summary>
internal readonly unsafe struct Window<T>(T* samples, int count, int channels, T* spare, T* priors)
    where T : unmanaged
{
    /// <summary>A table may write so many vectors past the end of a buffer.</summary>
    private const int Overrun = 4;

    private const int Buffers = 3,
        Points = 3;

    public readonly T* Samples = samples;

    /// <summary>The number of samples, which is odd.</summary>
    public readonly int Count = count;

    public readonly int Channels = channels;

    /// <summary>Working room: see <see cref="SpareFor"/>.</summary>
    public readonly T* Spare = spare;

    /// <summary>Each sample's weight, where they sum to 1; or null, where all are equal.</summary>
    public readonly T* Priors = priors;

    /// <summary>Three buffers of a vector for each sample, and then three points of one for each channel.</summary>
    public static int SpareFor(int count, int channels) => (Buffers * (count + Overrun)) + (Points * channels);

    public T* Buffer(int index) => Spare + (index * (Count + Overrun));

    public T* Point(int index) => Buffer(Buffers) + (index * Channels);
}

internal unsafe interface IWindowEstimator<T>
    where T : unmanaged
{
    /// <summary>Writes one vector for each channel of the result. It is called from several threads.</summary>
    void Estimate(Window<T> window, T* estimate);
}
