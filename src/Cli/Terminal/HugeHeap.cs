using System.Globalization;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace NlmToolkit.Cli.Terminal;

/// <summary>
/// Puts the start of the managed heap on Linux's huge pages. The runtime reserves its heap at once, but opens it in
/// steps that are too small for those, so each fresh 4 kB costs a page fault: half of a short command's time. Memory
/// that is opened here still costs nothing until it is touched.
/// </summary>
internal static unsafe partial class HugeHeap
{
    private const int AdviseHugePages = 14,
        AdviseDump = 17,
        AdviseCollapse = 25,
        ReadAndWrite = 3;

    private const ulong HugePage = 2 << 20;

    /// <summary>An array of so many bytes lies in the heap of large objects.</summary>
    private const int Large = 85_000;

    /// <summary>So much is opened. Only the heap's reservation is as long as the second.</summary>
    private const ulong Opened = 512 << 20,
        LeastReserved = 1 << 30;

    /// <summary>Does nothing where the system, or the layout of the heap, is another.</summary>
    public static void Prefer()
    {
        if (!OperatingSystem.IsLinux() || !Environment.Is64BitProcess)
            return;
        ulong small = AddressOfNew(1);
        if (StartOfReservation(small) is not { } start || Advise(start, Opened, AdviseHugePages) != 0)
            return;

        // The runtime marks what it opens for core dumps, and a huge page cannot span unlike marks.
        _ = Advise(start, Opened, AdviseDump);
        _ = Protect(start, Opened, ReadAndWrite);

        // Where the first objects lie, there are small pages already.
        foreach (ulong address in (ulong[])[small, AddressOfNew(Large)])
            _ = Advise(address / HugePage * HugePage, HugePage, AdviseCollapse);
    }

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.NoOptimization)]
    private static ulong AddressOfNew(int bytes) =>
        (ulong)Unsafe.AsPointer(ref GC.AllocateUninitializedArray<byte>(bytes)[0]);

    /// <summary>
    /// The start of the mapping that holds an address, if only unnamed memory lies between it and a long closed one.
    /// </summary>
    private static ulong? StartOfReservation(ulong address)
    {
        (ulong Start, ulong End)? run = null;
        foreach (string line in Mappings())
        {
            // start-end permissions offset device inode name
            string[] fields = line.Split(' ', StringSplitOptions.RemoveEmptyEntries),
                range = fields[0].Split('-');
            ulong start = ulong.Parse(range[0], NumberStyles.HexNumber, CultureInfo.InvariantCulture),
                end = ulong.Parse(range[1], NumberStyles.HexNumber, CultureInfo.InvariantCulture);
            if (end <= address)
                continue;
            if (fields is not [_, "rw-p" or "---p", _, _, "0"] || start > (run?.End ?? address))
                return null;
            run = (run?.Start ?? start, end);
            if (fields[1] == "---p" && end - start >= LeastReserved)
                return run.Value.Start;
        }

        return null;
    }

    private static string[] Mappings()
    {
        try
        {
            return File.ReadAllLines("/proc/self/maps");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return [];
        }
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static partial int Advise(ulong start, ulong length, int advice);

    [LibraryImport("libc", EntryPoint = "mprotect")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static partial int Protect(ulong start, ulong length, int protection);
}
