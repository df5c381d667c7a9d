using System.Runtime.InteropServices;

namespace NlmToolkit.Engine.Images;

/// <summary>
/// Fresh memory costs a page fault for every 4 kB, which is a third of a quick filter's time. Linux hands out 2 MB at
/// once, but on many systems only where it is asked to.
/// </summary>
internal static unsafe class HugePages
{
    private const int HugePage = 1 << 21,
        AdviseHugePages = 14;

    private static readonly delegate* unmanaged<nint, nuint, int, int> Advise =
        OperatingSystem.IsLinux()
        && NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "madvise", out nint address)
            ? (delegate* unmanaged<nint, nuint, int, int>)address
            : null;

    /// <summary>For the array, or for so many items of it. It is only advice, so a refusal changes nothing.</summary>
    public static TItem[] Prefer<TItem>(TItem[] array, int? used = null)
        where TItem : unmanaged
    {
        long bytes = (long)(used ?? array.Length) * sizeof(TItem);
        if (bytes < HugePage || Advise is null)
            return array;
        fixed (TItem* start = array)
        {
            nint first = ((nint)start + HugePage - 1) & -HugePage,
                end = (nint)((nint)start + bytes) & -HugePage;
            if (first < end)
                _ = Advise(first, (nuint)(end - first), AdviseHugePages);
        }

        return array;
    }
}
