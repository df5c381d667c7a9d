namespace NlmToolkit.Imaging.Tiff;

/// <summary>The numbers of tags, from TIFF 6.0, EXIF 2.3, and the programs that own the private ones.</summary>
internal static class TagIds
{
    public const int SubfileType = 254,
        OldSubfileType = 255,
        Width = 256,
        Height = 257,
        Bits = 258,
        Compression = 259,
        Photometric = 262,
        FillOrder = 266,
        Description = 270,
        StripOffsets = 273,
        Orientation = 274,
        Channels = 277,
        RowsPerStrip = 278,
        StripSizes = 279,
        XResolution = 282,
        YResolution = 283,
        Planar = 284,
        Fax3Options = 292,
        Fax4Options = 293,
        ResolutionUnit = 296,
        Predictor = 317,
        ColorMap = 320,
        TileWidth = 322,
        TileHeight = 323,
        TileOffsets = 324,
        TileSizes = 325,
        SubDirectories = 330,
        ExtraSamples = 338,
        SampleFormat = 339,
        JpegTables = 347,
        Subsampling = 530;

    public const int Xmp = 700,
        StkSettings = 33628,
        StkPlanes = 33629,
        StkLast = 33631,
        Lsm = 34412,
        Exif = 34665,
        Icc = 34675,
        Gps = 34853,
        MakerNote = 37500,
        Layers = 37724,
        Interoperability = 40965,
        GdalMetadata = 42112,
        NoData = 42113,
        DngVersion = 50706;

    /// <summary>Tags on how the pixels are stored. They are made anew, never copied.</summary>
    public static bool IsStructural(int id) =>
        id
            is (>= Width and <= Compression)
                or Photometric
                or FillOrder
                or StripOffsets
                or (>= Channels and <= StripSizes)
                or Planar
                or 288
                or 289
                or Fax3Options
                or Fax4Options
                or Predictor
                or (>= TileWidth and <= TileSizes)
                or ExtraSamples
                or SampleFormat
                or JpegTables
                or 400
                or (>= 512 and <= 532)
                or (>= 32995 and <= 32998);

    /// <summary>
    /// What a tag holds, if it points into the old file or has pixels of its own, and so cannot be carried over.
    /// </summary>
    public static string? StaleContent(Tag tag) =>
        tag switch
        {
            { Id: SubDirectories } => "sub-images, such as the smaller levels of a pyramid",
            { Id: Layers } => "Photoshop layers; the flattened picture is denoised",
            { Id: >= StkSettings and <= StkLast } => "MetaMorph's settings",
            { Id: Lsm } => "Zeiss LSM settings",
            { Type: Tag.Pointer or Tag.Pointer8, Children: null } => "private directories",
            _ => null,
        };

    /// <summary>The tags of a first directory that EXIF shares with TIFF.</summary>
    public static bool IsShared(int id) => id is 271 or 272 or Orientation or 305 or 306 or 315 or 33432 or Exif or Gps;
}
