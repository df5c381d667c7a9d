// The recipes of the manual on groups, graphs, features and shapes. Each prints its PSNR and time, and is compared
// with plain loops on a small crop.
#r "nuget: NlmToolkit.Lab"

open System.Diagnostics
open MathNet.Numerics.LinearAlgebra
open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Kernels
open NlmToolkit.Lab

let clean = ImageFile.Load("samples/camera.png").Pixels
let noisy = ImageFile.Load("samples/camera-noisy.png").Pixels
let sigma = 20.0

// The engine already calls each function from all threads.
MathNet.Numerics.Control.UseSingleThread()

/// A part with edges, texture and sky.
let part (side: int) (image: PlanarImage) = image.Crop(104, 40, side, side)

/// Times a filter, once it is compiled. Fails unless it clearly helps.
let report (name: string) (filter: Filter) =
    filter.Apply(part 24 noisy) |> ignore
    let clock = Stopwatch.StartNew()
    let result = filter.Apply noisy

    let seconds, before, after =
        clock.Elapsed.TotalSeconds, Metrics.Psnr(clean, noisy), Metrics.Psnr(clean, result)

    printfn $"{name}: {before:F2} dB to {after:F2} dB, in {seconds:F2} s"

    if not (after > before + 3.0) then
        failwith $"{name} did not help."

/// Fails if two results differ by more than so many grey levels, as the root mean square away from the border.
let agree (name: string) (tolerance: float) (plain: PlanarImage) (result: PlanarImage) =
    let inner (image: PlanarImage) = image.Crop(10, 10, image.Width - 20, image.Height - 20)
    let gap = sqrt (Metrics.Mse(inner plain, inner result))
    printfn $"  {gap:G2} from the plain reference"

    if not (gap <= tolerance) then
        failwith $"{name} differs from its plain reference."

let drawn (like: PlanarImage) (sample: int -> int -> float) =
    PlanarImage.Wrap(
        like.Width,
        like.Height,
        Array.init (like.Width * like.Height) (fun i -> float32 (sample (i % like.Width) (i / like.Width)))
    )

let at (image: PlanarImage) channel x y =
    float image[max 0 (min x (image.Width - 1)), max 0 (min y (image.Height - 1)), channel]

let square reach = List.allPairs [ -reach .. reach ] [ -reach .. reach ]

/// Non-local means by its formula, with a search of 11×11.
let plainMeans (kernel: Kernel) (shape: (int * int) list) (guide: PlanarImage) (image: PlanarImage) =
    drawn image (fun x y ->
        let weight (dx, dy) =
            List.allPairs shape [ 0 .. guide.Channels - 1 ]
            |> List.averageBy (fun ((u, v), c) ->
                (at guide c (x + u) (y + v) - at guide c (x + dx + u) (y + dy + v)) ** 2.0)
            |> (sqrt >> kernel.Weight)

        List.sumBy (fun (dx, dy) -> weight (dx, dy) * at image 0 (x + dx) (y + dy)) (square 5)
        / List.sumBy weight (square 5))

/// Groups of 16 patches of 8×8, by sorting all within reach. The function gives their estimates and a weight.
let plainGroups (estimate: Matrix<float> -> Matrix<float> * float) (image: PlanarImage) =
    let patch (x, y) = CreateVector.Dense(Array.init 64 (fun i -> at image 0 (x + i % 8) (y + i / 8)))

    let sums, totals =
        Array2D.zeroCreate image.Width image.Height, Array2D.zeroCreate image.Width image.Height

    let corners = List.allPairs [ 0 .. image.Width - 8 ] [ 0 .. image.Height - 8 ]

    for x, y in corners |> List.filter (fun (x, y) -> x % 4 = 0 && y % 4 = 0) do
        let near = corners |> List.filter (fun (u, v) -> max (abs (u - x)) (abs (v - y)) <= 15)
        let group = near |> List.sortBy (fun other -> (patch other - patch (x, y)).L2Norm()) |> List.take 16
        let patches, weight = estimate (CreateMatrix.DenseOfRowVectors(List.map patch group))

        for struct (row, i, value) in patches.EnumerateIndexed() do
            let u, v = fst group[row] + i % 8, snd group[row] + i / 8
            sums[u, v] <- sums[u, v] + weight * value
            totals[u, v] <- totals[u, v] + weight

    drawn image (fun x y -> sums[x, y] / totals[x, y])

let small = part 40 noisy
report "plain NLM" (NonLocalFilter(Kernel.tukey 45.0))

// BM3D's hard threshold
let hardThreshold (group: Group) =
    let spectrum = group.Noisy.Transform(Basis.Cosine, Basis.Haar)
    let kept = spectrum.Map(fun c -> if abs c > 2.7 * sigma then 1.0 else 0.0)
    let patches = kept.PointwiseMultiply(spectrum).InverseTransform(Basis.Cosine, Basis.Haar)
    group.Add(patches, 1.0 / max (kept.SumOfSquares()) 1.0)

let hard = GroupFilter.Of(hardThreshold, GroupOptions(Patch = 8, Group = 16, Decorrelate = true))
report "hard threshold" hard

let plainThreshold (patches: Matrix<float>) =
    let across, within =
        Basis.Haar.Matrix 16, (Basis.Cosine.Matrix 8).KroneckerProduct(Basis.Cosine.Matrix 8)

    let spectrum = (across * patches).TransposeAndMultiply within
    spectrum.CoerceZero(2.7 * sigma)

    across.Transpose() * spectrum * within,
    1.0 / float (max (Seq.length (spectrum.Enumerate() |> Seq.filter ((<>) 0.0))) 1)

agree "hard threshold" 0.2 (plainGroups plainThreshold small) (hard.Apply small)

// Low-rank shrinkage
let shrink (count: int) (value: float) =
    let edge = sigma * (8.0 + sqrt (float count))
    if value > edge then value - 0.5 * edge * edge / value else 0.0

let lowRank (group: Group) =
    let mean = group.Noisy.MeanRow()
    group.Add((group.Noisy - mean).ShrinkSingularValues(fun value -> shrink group.Count value) + mean)

let shrinkage =
    GroupFilter.Of(lowRank, GroupOptions(Group = 32, Pilot = NonLocalFilter(Kernel.tukey 40.0)))

report "low rank" shrinkage

let plainLowRank (patches: Matrix<float>) =
    let mean = CreateMatrix.DenseOfRowVectors(List.replicate 16 (patches.ColumnSums() / 16.0))
    let svd = (patches - mean).Svd()
    mean + svd.U * svd.W.Map(shrink 16) * svd.VT, 1.0

agree "low rank" 0.2 (plainGroups plainLowRank small) (GroupFilter.Of(lowRank).Apply small)

// The graph
let graph (image: PlanarImage) =
    NonLocalFilter(Kernel.tukey 48.0, NonLocalOptions(Search = 11, Candidates = Candidates.Inside)).Weights image

let product (weights: NonLocalWeights) =
    let degree = weights.Sum()
    fun (x: PlanarImage) -> degree * weights.Apply x

// The plain graph is a dense matrix.
let column (image: PlanarImage) = CreateVector.Dense(Array.map float (image.Plane(0).ToArray()))

let shaped (like: PlanarImage) (values: Vector<float>) =
    PlanarImage.Wrap(like.Width, like.Height, Array.map float32 (values.ToArray()))

let tiny = part 24 noisy
let dense = CreateMatrix.DenseOfMatrix((graph tiny).ToMatrix())

agree
    "the graph"
    0.05
    (plainMeans (Kernel.tukey 48.0) (square 3) tiny tiny)
    (shaped tiny ((dense * column tiny) ./ dense.RowSums()))

// Non-local total variation
let totalVariation (f: PlanarImage) =
    let w = product (graph f)
    let degree, strength = w (0.0 * f + 1.0), 9.0f

    let step (u: PlanarImage) _ =
        let wu = w u
        let energy = degree * u * u - 2.0 * u * wu + w (u * u)
        let g = energy.Map(fun e -> strength / sqrt (max e 0.0f + 1.0f))
        (f + g * wu + w (g * u)) / (1.0 + g * degree + w g)

    List.fold step f [ 1..10 ]

let nltv = Filter.From("non-local TV", totalVariation)
report "non-local TV" nltv

let plainStep (u: Vector<float>) _ =
    let sum (term: int -> int -> float) =
        CreateVector.Dense(Array.init u.Count (fun i -> Seq.sum (Seq.init u.Count (fun j -> dense[i, j] * term i j))))

    let g = 9.0 / (sum (fun i j -> (u[i] - u[j]) ** 2.0) + 1.0).PointwiseSqrt()
    (column tiny + sum (fun i j -> (g[i] + g[j]) * u[j])) ./ (1.0 + sum (fun i j -> g[i] + g[j]))

agree "non-local TV" 0.05 (shaped tiny (List.fold plainStep (column tiny) [ 1..10 ])) (nltv.Apply tiny)

// NLM on principal components
let components count (image: PlanarImage) =
    let pixels, last = image.ToArray(), image.Width - 1

    let sample i j =
        float
            pixels[max 0 (min (i / image.Width + j / 7 - 3) (image.Height - 1)),
                   max 0 (min (i % image.Width + j % 7 - 3) last)]

    let patches = CreateMatrix.Dense<float>(pixels.Length, 49, sample)
    let axes = patches.TransposeThisAndMultiply(patches).Evd(Symmetricity.Symmetric).EigenVectors
    PlanarImage.Stack [| for k in 1..count -> shaped image (patches * axes.Column(49 - k)) |]

let pca =
    NonLocalFilter(Kernel.gaussian 28.0, NonLocalOptions(Patch = 1, Search = 11, Features = components 8))

report "PCA features" pca
agree "PCA features" 0.05 (plainMeans (Kernel.gaussian 28.0) (square 0) (components 8 small) small) (pca.Apply small)

// Iterated PPB
let refine (previous: Filter) _ : Filter =
    let both (y: PlanarImage) = PlanarImage.Stack(y, previous.Apply(y).Map(fun level -> 0.5f * level))
    NonLocalFilter(Kernel.tukey 32.0, NonLocalOptions(Search = 11, Features = both))

let first: Filter = NonLocalFilter(Kernel.tukey 48.0, NonLocalOptions(Search = 11))
let ppb = List.fold refine first [ 1..3 ]
report "iterated PPB" ppb
let guide = PlanarImage.Stack(small, first.Apply(small).Map(fun level -> 0.5f * level))
agree "iterated PPB" 0.05 (plainMeans (Kernel.tukey 32.0) (square 3) guide small) ((refine first ()).Apply small)

// Shape-adaptive patches
let withShape (inside: int -> int -> bool) : Filter =
    let weights = Array2D.init 7 7 (fun row column -> if inside (column - 3) (row - 3) then 1.0f else 0.0f)
    NonLocalFilter(Kernel.tukey 48.0, NonLocalOptions(PatchWeights = weights, Search = 11))

let halves = [ for u, v in [ 1, 0; -1, 0; 0, 1; 0, -1 ] -> withShape (fun x y -> u * x + v * y >= 0) ]
let discs = [ for radius in [ 1; 3 ] -> withShape (fun x y -> x * x + y * y <= radius * radius + 1) ]
let adaptive = Filter.Mix(sigma, halves @ discs)
report "shape-adaptive" adaptive

agree
    "a half patch"
    0.05
    (plainMeans (Kernel.tukey 48.0) (square 3 |> List.filter (fun (x, _) -> x >= 0)) small small)
    (halves[0].Apply small)

// Matching under rotation and mirroring
let turns =
    [|
        for flipX, flipY in List.allPairs [ 0; 4 ] [ 0; 4 ] do
            let index x y = 5 * abs (flipY - y) + abs (flipX - x)
            Array.init 25 (fun i -> index (i % 5) (i / 5))
            Array.init 25 (fun i -> index (i / 5) (i % 5))
    |]

let anyWayRound (a: float[]) (b: float[]) =
    let squares (turn: int[]) = Array.fold2 (fun sum value i -> sum + pown (value - b[i]) 2) 0.0 a turn
    sqrt (Array.min (Array.map squares turns) / 25.0)

let turned =
    NonLocalFilter(
        Kernel.tukey 42.0,
        NonLocalOptions(Patch = 5, Search = 7, Distance = PatchDistance.Custom("turned", anyWayRound))
    )

report "turned patches" turned

let plainTurned =
    let around x y = [| for v, u in square 2 -> at small 0 (x + u) (y + v) |]

    drawn small (fun x y ->
        let weight (dx, dy) = (Kernel.tukey 42.0).Weight(anyWayRound (around x y) (around (x + dx) (y + dy)))

        List.sumBy (fun (dx, dy) -> weight (dx, dy) * at small 0 (x + dx) (y + dy)) (square 3)
        / List.sumBy weight (square 3))

agree "turned patches" 0.05 plainTurned (turned.Apply small)

// Inpainting and demosaicking
let inpainting = AutoFilter(AutoOptions(Sigma = 0.0)).FillingGaps()
let scratched = clean.Crop(160, 80, 128, 128)

for y in 0..127 do
    scratched.Row(y).Slice(20 + y / 2, 4).Fill nanf

let mended = inpainting.Apply scratched

let photo = ImageFile.Load("samples/coffee.png").Pixels.Crop(200, 60, 128, 128)
let mosaic = photo.Map(fun _ -> nanf)

for x, y in List.allPairs [ 0..127 ] [ 0..127 ] do
    mosaic[x, y, x % 2 + y % 2] <- photo[x, y, x % 2 + y % 2]

let demosaicked = inpainting.Apply mosaic

for name, truth, result in [ "inpainting", clean.Crop(160, 80, 128, 128), mended; "demosaicking", photo, demosaicked ] do
    printfn $"{name}: {Metrics.Psnr(truth, result):F2} dB"

    if not (Metrics.Psnr(truth, result) > 35.0) then
        failwith $"{name} is too far from the truth."

// A learned kernel
let pairs = [ for x in [ 0; 128 ] -> ImagePair(noisy.Crop(x, 0, 128, 128), clean.Crop(x, 0, 128, 128)) ]
let learned = Tuner.TuneOnPairs(pairs, "knots(?, ?, ?, ?, ?, ?, ?)", TuneOptions(Evaluations = 200))
printfn $"{learned.Kernel}"
report "learned kernel" (NonLocalFilter learned.Kernel)

agree
    "learned kernel"
    0.05
    (plainMeans learned.Kernel (square 3) small small)
    (NonLocalFilter(learned.Kernel, NonLocalOptions(Search = 11)).Apply small)

// Floats need their type
let unit = noisy.Map(fun level -> level / 255.0f)
ImageFile.Save("unit.tif", Picture(unit, SampleType.Real32), ImageFileOptions(Overwrite = true))
agree "floats" 0.0 unit (ImageFile.Load("unit.tif").Pixels)
