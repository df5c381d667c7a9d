using System.Runtime.InteropServices;

namespace NlmToolkit.Engine.Images;

/// <summary>
/// Asks Linux to back large arrays with 2 MB pages. Touching an image for the first time otherwise takes a page fault
/// for every 4 kB. It is only a hint: anywhere else, or if it is refused, nothing changes.
/// </summary>
internal static unsafe class HugePages
{
    private const int Size = 1 << 21, Advice = 14;

    private static readonly delegate* unmanaged<nint, nint, int, int> Madvise =
        OperatingSystem.IsLinux() && NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "madvise", out nint address) ? (delegate* unmanaged<nint, nint, int, int>)address : null;

    /// <summary>An array of unknown content.</summary>
    public static TItem[] Allocate<TItem>(int count)
        where TItem : unmanaged => Advise(GC.AllocateUninitializedArray<TItem>(count));

    public static TItem[] Advise<TItem>(TItem[] items)
        where TItem : unmanaged
    {
        long bytes = (long)items.Length * sizeof(TItem);
        if (bytes < 2 * Size || Madvise is null)
            return items;
        fixed (TItem* start = items)
        {
            nint first = ((nint)start + Size - 1) & -Size, end = (nint)((long)start + bytes) & -Size;
            _ = Madvise(first, end - first, Advice);
        }

        return items;
    }
}
