//! What a building is exposed to (weather, prices, schedules), and the one reader of users' tables.

mod account;
mod dates;
mod epw;
mod idf;
pub mod installation;
mod measurement;
mod numbers;
mod profile;
mod series;
mod source;
mod sun;
pub mod table;
mod text;
mod units;
mod weather;

pub use account::Account;
pub use dates::{DateOrder, parse_instant};
pub use idf::{Idf, Object};
pub use measurement::parse_measurement;
pub use profile::{Days, Exception, Level, Period, Profile, RepeatedHour, Week, parse_time_of_day};
pub use source::Columns;
pub use sun::{Site, Window};
pub use text::Text;
pub use units::{
    CARBON, CELSIUS, DEGREES, PER_KWH, PER_MWH, PRICES, ROOM, Unit, WATTS, find_degrees, find_unit,
    is_hundredth,
};
pub use weather::{Bookmark, Weather, WeatherColumns, WeatherFile};
