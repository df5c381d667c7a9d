/// Each filter as its formula, in double precision. The engine is compared with these.
module NlmToolkit.Tests.Reference

open NlmToolkit.Engine

let rec mirror length i =
    if length = 1 then 0
    elif i < 0 then mirror length -i
    elif i >= length then mirror length (2 * (length - 1) - i)
    else i

let sample (source: PlanarImage) x y c = at source (mirror source.Width x) (mirror source.Height y) c
let pixel (source: PlanarImage) x y = Array.init source.Channels (sample source x y)

let square side = [|
    for dy in -side / 2 .. side / 2 do
        for dx in -side / 2 .. side / 2 -> dx, dy
|]

/// The offsets of a patch, with weights that sum to 1.
let patch side (spread: float) =
    let raw =
        square side
        |> Array.map (fun (dx, dy) -> dx, dy, exp (-float(dx * dx + dy * dy) / (2.0 * spread * spread)))

    let total = raw |> Array.sumBy (fun (_, _, g) -> g)
    raw |> Array.map (fun (dx, dy, g) -> dx, dy, g / total)

let norm (a: float[]) (b: float[]) = sqrt (Array.fold2 (fun sum p q -> sum + (p - q) * (p - q)) 0.0 a b)

let trust sigma side (source: PlanarImage) =
    image source.Width source.Height 1 (fun x y _ ->
        let differences =
            square side
            |> Array.map (fun (dx, dy) -> norm (pixel source x y) (pixel source (x + dx) (y + dy)) / sqrt (float source.Channels))

        let road = differences |> Array.sort |> Array.take (side * side / 2 + 1) |> Array.sum
        max 1e-4 (exp (-road * road / (2.0 * sigma * sigma))))

type Distance =
    /// The mean of a cost that starts out as e^order, to the power 1/order.
    | Pooled of cost: (float -> float) * order: float
    | Ssim
    | Trusted of sigma: float * window: int

let l2 = Pooled((fun e -> e * e), 2.0)

/// The distance from the patch at (x, y) in one image to that at (x + dx, y + dy) in another.
let distance kind taps (own: PlanarImage) (other: PlanarImage) =
    let trusts =
        match kind with
        | Trusted(sigma, side) -> trust sigma side other
        | _ -> other

    fun x y dx dy ->
        let mean (term: int -> int -> float -> float -> float) =
            let mutable sum = 0.0

            for kx, ky, g in taps do
                for c in 0 .. own.Channels - 1 do
                    sum <- sum + g * term kx ky (sample own (x + kx) (y + ky) c) (sample other (x + dx + kx) (y + dy + ky) c)

            sum / float own.Channels

        match kind with
        | Pooled(cost, order) -> mean (fun _ _ a b -> cost (abs (a - b))) ** (1.0 / order)
        | Ssim ->
            let ma, mb = mean (fun _ _ a _ -> a), mean (fun _ _ _ b -> b)

            let variances, covariance =
                mean (fun _ _ a b -> (a - ma) ** 2.0 + (b - mb) ** 2.0), mean (fun _ _ a b -> (a - ma) * (b - mb))

            let ssim =
                (2.0 * ma * mb + 6.5025) * (2.0 * covariance + 58.5225)
                / ((ma * ma + mb * mb + 6.5025) * (variances + 58.5225))

            sqrt (max 0.0 (mean (fun _ _ a b -> (a - b) ** 2.0) * (1.0 - ssim)))
        | Trusted _ ->
            let both kx ky =
                if (kx, ky) = (0, 0) then
                    0.0
                else
                    sample trusts (x + kx) (y + ky) 0 * sample trusts (x + dx + kx) (y + dy + ky) 0

            let total = mean (fun kx ky _ _ -> both kx ky)
            let enough = total >= 0.01 || (own = other && (dx, dy) = (0, 0))

            if enough then
                sqrt (mean (fun kx ky a b -> both kx ky * (a - b) ** 2.0) / total)
            else
                1e15

/// The weight of each offset for a pixel: the kernel of the distance, averaged over the patch if asked.
let weights (kernel: float -> float) distance taps aggregation =
    let known = System.Collections.Concurrent.ConcurrentDictionary<struct (int * int * int * int), float>()
    let weight x y dx dy = known.GetOrAdd(struct (x, y, dx, dy), fun _ -> kernel (distance x y dx dy))

    match aggregation with
    | Aggregation.Patch -> fun x y dx dy -> taps |> Array.sumBy (fun (kx, ky, g) -> g * weight (x + kx) (y + ky) dx dy)
    | _ -> weight

/// Each candidate's weight, after trust and the centre rule.
let candidates weight (trusts: PlanarImage option) center search x y =
    let all = square search |> Array.map (fun (dx, dy) -> dx, dy, weight x y dx dy)
    let faith dx dy = trusts |> Option.fold (fun _ c -> sample c (x + dx) (y + dy) 0) 1.0

    let largest =
        all
        |> Array.fold (fun top (dx, dy, w) -> if (dx, dy) = (0, 0) then top else max top (w * faith dx dy)) 0.0

    all
    |> Array.map (fun (dx, dy, w) ->
        match dx, dy, center with
        | 0, 0, CenterWeight.Max -> dx, dy, largest * faith 0 0
        | 0, 0, CenterWeight.Zero -> dx, dy, 0.0
        | _ -> dx, dy, w * faith dx dy)

let weightedMean (values: PlanarImage) x y c (weighted: (int * int * float)[]) =
    match weighted |> Array.sumBy (fun (_, _, w) -> w) with
    | 0.0 -> at values x y c
    | total -> (weighted |> Array.sumBy (fun (dx, dy, w) -> w * sample values (x + dx) (y + dy) c)) / total

let window side (source: PlanarImage) x y = square side |> Array.map (fun (dx, dy) -> pixel source (x + dx) (y + dy))
let mean (points: float[][]) = Array.transpose points |> Array.map Array.average
let median (points: float[][]) = points |> Array.minBy (fun p -> Array.sumBy (norm p) points)

/// Reweighted means from the mean, until a step is under 1e-4 of the scale.
let reweighted (weight: float -> float) scale (points: float[][]) =
    let rec step left estimate =
        let w = points |> Array.map (norm estimate >> weight)

        let next =
            Array.transpose points |> Array.map (fun axis -> Array.sum (Array.map2 (*) w axis) / Array.sum w)

        if left = 1 || norm next estimate < 1e-4 * scale then next else step (left - 1) next

    step 100 (mean points)

let local (locate: float[][] -> float[]) side (source: PlanarImage) =
    image source.Width source.Height source.Channels (fun x y c -> (locate (window side source x y))[c])

/// GNLMKIM for kernels exp(−x²/h²), given as (h, patch): the last X, and λ and J after each step.
let model (kernels: (float * int) list) kind aggregation p search steps (noisy: PlanarImage) =
    let trusts =
        match kind with
        | Trusted(sigma, side) -> Some(trust sigma side noisy)
        | _ -> None

    let each (estimate: PlanarImage) profile aggregation = [
        for h, side in kernels -> weights (profile h) (distance kind (patch side infinity) estimate noisy) (patch side infinity) aggregation
    ]

    let step (estimate, lambda, _) _ =
        let parts = each estimate (fun h x -> exp (-((x / h) ** 2.0)) / (h * h)) aggregation
        let weight x y dx dy = List.map2 (fun share part -> share ** p * part x y dx dy) lambda parts |> List.sum

        let next =
            image noisy.Width noisy.Height noisy.Channels (fun x y c ->
                candidates weight trusts CenterWeight.Self search x y |> weightedMean noisy x y c)

        let energies = [
            for cost in each next (fun h x -> 1.0 - exp (-((x / h) ** 2.0))) Aggregation.Pixel ->
                Seq.allPairs [ 0 .. noisy.Width - 1 ] [ 0 .. noisy.Height - 1 ]
                |> Seq.sumBy (fun (x, y) -> candidates cost trusts CenterWeight.Self search x y |> Array.sumBy (fun (_, _, w) -> w))
        ]

        let raw = energies |> List.map (fun energy -> energy ** (-1.0 / (p - 1.0)))
        let shares = raw |> List.map (fun share -> share / List.sum raw)
        next, shares, List.map2 (fun share energy -> share ** p * energy) shares energies |> List.sum

    List.scan step (noisy, [ for _ in kernels -> 1.0 / float kernels.Length ], nan) [ 1..steps ]
    |> List.tail
