//! What a building is exposed to (weather, prices, schedules), and the one reader of users' tables.

mod dates;
mod epw;
mod idf;
pub mod installation;
mod measurement;
mod numbers;
mod profile;
mod read_series;
mod series;
mod sun;
pub mod table;
mod table_summary;
mod text;
mod units;
mod weather;

pub use dates::{DateOrder, parse_instant};
pub use idf::{Idf, Object};
pub use measurement::parse_measurement;
pub use profile::{Days, Exception, Level, Period, Profile, RepeatedHour, Week, parse_time_of_day};
pub use read_series::Columns;
pub use sun::{Site, Window};
pub use table_summary::TableSummary;
pub use text::Text;
pub use units::{
    CARBON, CELSIUS, DEGREES, PER_KWH, PER_MWH, PRICES, ROOM, Unit, WATTS, find_degrees, find_unit,
    is_hundredth,
};
pub use weather::{Bookmark, Weather, WeatherColumns, WeatherFile};
