namespace NlmToolkit.Browser;

/// <summary>Writes small files into a folder, and gives their names.</summary>
internal static class Scenes
{
    private const short Side = 96;

    /// <summary>
    /// Two volumes of two noisy 16-bit slices, the second five times as bright. NIfTI-1 is the stack with the shortest
    /// header: its size; the sides; the type and its bits; the samples' start; the mark.
    /// </summary>
    public static string DeepStack(string folder)
    {
        const int Start = 352,
            Volume = 2 * Side * Side;
        var random = new Random(1);
        using var file = new BinaryWriter(File.Create(Path.Combine(folder, "stack.nii")));
        file.Write(Start - 4);
        file.Seek(40, SeekOrigin.Begin);
        Array.ForEach<short>([4, Side, Side, 2, 2], file.Write);
        file.Seek(70, SeekOrigin.Begin);
        Array.ForEach<short>([512, 16], file.Write);
        file.Seek(108, SeekOrigin.Begin);
        file.Write((float)Start);
        file.Seek(Start - 8, SeekOrigin.Begin);
        file.Write("n+1\0\0\0\0\0"u8);
        for (int i = 0; i < 2 * Volume; i++)
            file.Write((ushort)((i < Volume ? 1 : 5) * (1000 + (20 * (i % Side)) + random.Next(200))));
        return "stack.nii";
    }

    /// <summary>
    /// Twelve volumes of three slices, whose later rows are brighter and lie towards the front. The clean twin holds
    /// floats. After the same fields as above come the sform's code and its rows.
    /// </summary>
    public static string Series(string folder, bool asFloats = false)
    {
        const int Start = 352,
            Volume = 3 * Side * Side;
        var (random, name) = (new Random(1), asFloats ? "clean.nii" : "series.nii");
        using var file = new BinaryWriter(File.Create(Path.Combine(folder, name)));
        file.Write(Start - 4);
        file.Seek(40, SeekOrigin.Begin);
        Array.ForEach<short>([4, Side, Side, 3, 12], file.Write);
        file.Seek(70, SeekOrigin.Begin);
        Array.ForEach<short>(asFloats ? [16, 32] : [512, 16], file.Write);
        file.Seek(108, SeekOrigin.Begin);
        file.Write((float)Start);
        file.Seek(254, SeekOrigin.Begin);
        file.Write((short)1);
        file.Seek(280, SeekOrigin.Begin);
        Array.ForEach<float>([1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0], file.Write);
        file.Seek(Start - 8, SeekOrigin.Begin);
        file.Write("n+1\0\0\0\0\0"u8);
        for (int i = 0; i < 12 * Volume; i++)
        {
            int clean = (i / Side % Side < Side / 2 ? 1000 : 2000) + (i % Side / 6 % 2 * 200) + (20 * (i / Volume));
            if (asFloats)
                file.Write((float)clean);
            else
                file.Write((ushort)(clean + Enumerable.Range(0, 6).Sum(_ => random.Next(-40, 41))));
        }

        return name;
    }

    /// <summary>
    /// A grey TIFF whose left third is transparent, and whose orientation turns that third to the top.
    /// </summary>
    public static string Turned(string folder)
    {
        const short Start = 512;
        (short Id, short Value)[] tags =
        [
            (256, Side),
            (257, Side),
            (258, 8),
            (262, 1),
            (273, Start),
            (274, 6),
            (277, 2),
            (279, 2 * Side * Side),
            (338, 2),
        ];
        var random = new Random(1);
        using var file = new BinaryWriter(File.Create(Path.Combine(folder, "turned.tif")));
        file.Write("II*\0\x08\0\0\0"u8);
        file.Write((short)tags.Length);
        foreach (var (id, value) in tags)
            Array.ForEach<short>([id, 3, 1, 0, value, 0], file.Write);
        file.Seek(Start, SeekOrigin.Begin);
        for (int i = 0; i < Side * Side; i++)
            file.Write([(byte)random.Next(150, 190), (byte)(i % Side < Side / 3 ? 0 : 255)]);
        return "turned.tif";
    }
}
